"""Writes plans as JSON, CSV, XLSX and load sheets. It imports no reader."""
