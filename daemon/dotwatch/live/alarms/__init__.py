"""Alarms, as three questions that `station` puts to each bar in turn.

`limits`     Is anything out of tolerance?      gives `Breaches`
`why`        What put it there?                 gives a `Standing` and a `Reason` for each alarm
`lifecycle`  Where does each alarm stand?       gives messages and events
"""
