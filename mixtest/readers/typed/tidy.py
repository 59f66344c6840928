"""Give the columns of a typed format the same form as those from text."""

from dataclasses import replace

import pandas as pd

from mixtest.errors import MixtestError, warn
from mixtest.readers.cells import trim
from mixtest.readers.names import check_named_columns, distinct
from mixtest.readers.options import Options, spelled
from mixtest.readers.typed.missing import missing_words, without_codes
from mixtest.readers.typed.stored import Stored


def tidy(columns: list[Stored], options: Options) -> pd.DataFrame:
    """Settle the names, leave out what is missing, and then apply value labels and clocks."""
    if not columns or columns[0].values.empty:
        raise MixtestError("The file has no rows of data.")
    names = list(options.names) or [
        trim(column.name) or f"column_{place}" for place, column in enumerate(columns, 1)
    ]
    if len(names) != len(columns):
        raise MixtestError(f"names has {len(names)} names for {len(columns)} columns.")
    names = distinct(names)
    check_named_columns(names, options)
    named = (replace(column, name=name) for column, name in zip(columns, names, strict=True))
    return pd.DataFrame({column.name: _column(column, options) for column in named})


def _column(column: Stored, options: Options) -> pd.Series:
    values = _present(column, options)
    if column.labels:
        values = _labelled(column, values, options)
    if column.clock and values.dtype.kind in "iuf" and column.name not in options.numeric:
        values = without_codes(column.clock.read(column.name, values), options)
    if column.name in options.text:
        return values.astype(object).map(_spelling, na_action="ignore")
    if column.name in options.numeric and values.dtype.kind not in "iuf":
        return _numbers(column.name, values)
    return _plain(values)


def _present(column: Stored, options: Options) -> pd.Series:
    """The values, trimmed, without those that are missing by their code."""
    values = column.values
    if isinstance(values.dtype, pd.CategoricalDtype):
        old = pd.Series(values.cat.categories)
        new = _trimmed(column, old, options) if _is_text(old) else without_codes(old, options)
        places, levels = pd.factorize(new)
        codes = pd.Series(places).reindex(values.cat.codes, fill_value=-1)
        return pd.Series(pd.Categorical.from_codes(codes, levels, values.cat.ordered))
    return _trimmed(column, values, options) if _is_text(values) else without_codes(values, options)


def _is_text(values: pd.Series) -> bool:
    return values.dtype.kind in "OU" and pd.api.types.infer_dtype(values.dropna()) == "string"


def _trimmed(column: Stored, values: pd.Series, options: Options) -> pd.Series:
    places, raw = pd.factorize(values)
    words = [trim(cell) for cell in raw]
    missing = missing_words(column, set(words), options)
    kept = pd.Series([None if word in missing else word for word in words])
    return kept.reindex(places).reset_index(drop=True)


def _labelled(column: Stored, values: pd.Series, options: Options) -> pd.Series:
    """Categories if every value has a label of its own, after those missing by their label."""
    labels = {
        trim(code) if isinstance(code, str) else code: trim(label)
        for code, label in column.labels.items()
    }
    used = {code: labels[code] for code in sorted(values.dropna().unique()) if labels.get(code)}
    missing = missing_words(column, set(used.values()), options)
    values = values.mask(values.isin([code for code in used if used[code] in missing]))
    used = {code: label for code, label in used.items() if label not in missing}
    if not used or column.name in options.numeric:
        return values
    if len(set(used.values())) == values.nunique():
        return pd.Series(pd.Categorical(values.astype(object).map(used), list(used.values())))
    if column.name not in options.text:
        code, label = used.popitem()
        confirmation = spelled("text" if isinstance(code, str) else "numeric", [column.name])
        warn(
            f"Column {column.name!r} keeps its codes, because not each has a label of its own; "
            f"{_spelling(code)} is {label!r}. List codes for missing values in missing "
            f"(--missing), or confirm with {confirmation}."
        )
    return values


def _numbers(name: str, values: pd.Series) -> pd.Series:
    numbers = pd.to_numeric(values.astype(object), errors="coerce")
    if (bad := values[numbers.isna() & values.notna()]).size:
        raise MixtestError(
            f"Column {name!r} is not numeric: row {bad.index[0] + 1} has {bad.iloc[0]!r}. Correct "
            "it, or list it in missing (--missing)."
        )
    return numbers


def _plain(values: pd.Series) -> pd.Series:
    """As from text: doubles, and NaN in a gap, unless that would cost whole numbers a digit."""
    kind = values.dtype.kind
    if kind in "iub" and not values.hasnans:
        return values.astype(
            bool if kind == "b" else "uint64" if values.max() >= 2**63 else "int64"
        )
    if kind == "f" or (kind in "iu" and (values.dropna().astype(float).abs() < 2**53).all()):
        return pd.Series(values.to_numpy(dtype=float, na_value=float("nan")))
    return values


def _spelling(value: object) -> str:
    """Formats without integers store the id 7 as 7.0."""
    return str(int(value)) if isinstance(value, float) and value.is_integer() else str(value)
