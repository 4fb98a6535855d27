"""tripfold's tests."""
