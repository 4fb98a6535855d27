"""The pricing problem: for given duals, the trips of negative reduced cost, and a proved bound.

`pricer` is the way in. It solves a knapsack for each leader, by `knapsack`, `surrogate` and `splitting`
where a trip holds many items, and by `grid` and `grid_search` where it holds few. It imports only common.
"""
