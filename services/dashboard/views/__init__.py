"""What pages show, worked out for their templates: timelines, charts and pages of lists.

It imports no route. The words for figures and times are `tripfold.display`'s.
"""
