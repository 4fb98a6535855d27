"""What a problem and a plan are: their fields, exact numbers, stored documents and errors.

It imports nothing else of tripfold.
"""
