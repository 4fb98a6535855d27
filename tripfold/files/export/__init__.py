"""Writes plans as JSON, CSV, XLSX, load sheets and GeoJSON. Of the reader it imports only the vocabulary."""
