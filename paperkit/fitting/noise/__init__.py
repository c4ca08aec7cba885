"""The size, the outliers and the correlation of the noise."""
