"""Which few physical causes account for how a whole bar differs from a baseline.

`model` says what each cause does to every patch and band. `search` finds the simplest set of
`suspects` that fits, weighed by `evidence`, and returns it as an `account`. `credit` drops what
fits badly. `baseline` holds what is compared with.
"""
