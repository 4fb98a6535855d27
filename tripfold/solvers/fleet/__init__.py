"""The search that honours every rule: mixed vehicles, shifts, windows, groups and bans."""
