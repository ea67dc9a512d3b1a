# X-Rite 530. THIS RESTS ON ONE SOURCE: the driver ColorMeasure/Clsxku.vb in the public repository
# colorsystem/CD_19.11.21. It shows no identifying command, no host trigger and no error codes.
version: 1
model: X-Rite 530
caution: >-
  This description rests on one source, and cannot tell a 530 from other X-Rite instruments.
  Check a reading against the instrument's display.
pace: pulled

# The source gives no rates. These are the DTP41's, which has the same framing.
line: {baud: [9600, 19200, 38400, 57600, 4800, 2400, 1200]}
framing: {request_end: "\r", reply_end: ">"}

status:
  reply: "<{status}"
  ok: ["00"]

spectrum: {first_nm: 400, last_nm: 700, step_nm: 10, scale: 100}

identify: CE    # clear errors
set_up: [0107CF]

measure:
  - CE
  - 01ST
  - rearm_s: 5    # wait for the operator to measure
  - send: 03TS
    reply: "{values}<{status}"

calibration:
  - name: white
    instruction: Put the instrument on its white calibration tile.
    steps: [{send: UC, timeout_s: 30}]
