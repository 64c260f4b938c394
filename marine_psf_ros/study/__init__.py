"""Episodes, evaluation, benchmarks, recordings and reports."""
