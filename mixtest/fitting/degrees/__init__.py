"""Degrees of freedom that allow for estimated variances: Satterthwaite's, Kenward and Roger's."""
