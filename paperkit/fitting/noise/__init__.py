"""The size, the outliers and, by a pilot fit, the correlation of the noise."""
