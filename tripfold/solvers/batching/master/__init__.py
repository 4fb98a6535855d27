"""The restricted master problem: the LP that covers all items with the columns known so far.

`simplex` solves it exactly, with HiGHS. `lagrangian` solves it roughly, at sizes where that is too slow.
`exact` gives the first the interface of the second. It imports pricing and common.
"""
