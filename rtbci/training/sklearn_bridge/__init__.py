"""Private. Our features in scikit-learn's pipelines, and its estimators in our decoder."""
