"""Workbooks: XLSX (Strict too), XLS and ODS. Each library loads only when a file needs it."""
