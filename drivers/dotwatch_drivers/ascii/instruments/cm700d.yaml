# Konica Minolta CM-700d, on its USB virtual serial port. Two unrelated public drivers agree on
# these commands. The maker's "Communication Specifications" (KMSE A0E8-CS 0133E) was not available.
version: 1
model: Konica Minolta CM-700d
caution: >-
  This is a sphere instrument, read with the specular part included. Printing aims are for 45/0,
  so compare its readings with an OK sheet that it measured itself.

line: {baud: 115200}
framing: {request_end: "\r\n", reply_end: "\r\n"}

status:
  ok: [OK00]
  busy: [ER35, ER28]    # measuring; not ready for the next measurement
  warnings: {OK02: weak lamp, OK03: low battery, OK04: weak lamp and low battery}
  invalid: {OK09: out_of_range}
  uncalibrated:
    ER07: zero and white calibration missing
    ER11: calibration done wrongly
    ER22: no user calibration data
    ER24: white calibration missing
    ER36: user calibration incomplete
  errors:
    ER10: no data
    ER00: unknown command
    ER02: battery too low
    ER03: bad parameter
    ER05: flash failed
    ER08: communication error
    ER13: A/D converter fault
    ER17: clock fault
    ER20: write failed
    ER25: measurement area differs from the slider
    ER27: charging circuit fault
    ER69: targets protected

spectrum: {first_nm: 400, last_nm: 700, step_nm: 10, scale: 10000, decimals: 0}

identify:
  send: IDR
  reply: "{status},0100,{firmware},{serial},{geometry},{first_nm},{last_nm},{step_nm}"

set_up:
  - send: CPR
    reply: "{status},{area},{specular},{delay},{automatic},{manual}"
  # A slider sets the area, so it goes back unchanged. Then: specular included, for the drivers
  # disagree on how to fetch it excluded; no delay; no averaging.
  - "CPS,{area},1,00,01,01"

measure:
  - MES,1
  - send: STR
    reply: "{status},{flash},{battery},{calibration},{capacity},{samples},{targets},{custom},{advice}"
  - send: MDR,1
    reply: "{status},{values}"

calibration_due: {advice: "1"}
calibration:
  - name: dark
    instruction: Put the instrument on its zero calibration box.
    steps: [{send: ZRC, timeout_s: 60}]
  - name: white
    instruction: Put the instrument on its white calibration tile.
    steps: [{send: CAL, timeout_s: 60}]

examples:
  {firmware: "1", serial: SIM-1, first_nm: "400", last_nm: "700", step_nm: "10", area: "2", advice: "0"}
