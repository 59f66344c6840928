"""Formats that store their columns' types: Parquet, Feather, Stata, SAS, SPSS and R."""
