"""Nesting for the flat dictionaries of arrays in which a search is stored."""

from tripfold.model.documents import Arrays


def inside(arrays: Arrays, name: str) -> Arrays:
    prefix = f"{name}."
    return {key.removeprefix(prefix): array for key, array in arrays.items() if key.startswith(prefix)}


def under(name: str, arrays: Arrays) -> Arrays:
    return {f"{name}.{key}": array for key, array in arrays.items()}


def without(arrays: Arrays, name: str) -> Arrays:
    return {key: array for key, array in arrays.items() if not key.startswith(f"{name}.")}
