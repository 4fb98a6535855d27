"""Large neighbourhood search: which trips are emptied, and how their new plan is merged back.

The repair is any attempt, which the portfolio chooses. It imports attempts and common.
"""
