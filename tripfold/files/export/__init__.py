"""Writes plans as JSON, CSV, XLSX, load sheets and GeoJSON. It imports no reader."""
