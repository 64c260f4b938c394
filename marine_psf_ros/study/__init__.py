"""Episodes, evaluation, benchmarks, recordings and reports."""

import warnings

# A distribution's matplotlib hides the 3D axes of the one that pip adds. Nothing here draws in 3D.
warnings.filterwarnings("ignore", "Unable to import Axes3D", UserWarning)
