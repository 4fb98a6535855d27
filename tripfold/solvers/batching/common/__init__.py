"""What every part of the solver uses: items, kinds, columns, the clock, random draws, and stored state.

It imports no other folder of batching.
"""
