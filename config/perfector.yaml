# A perfecting press with an inline head on each side, and a folder of jobs.
# To try it: `dotwatch simulate`, `run` and `console`, each with `--config` and this file.

press: perfector
jobs_dir: jobs                  # `dotwatch job carton` starts jobs/carton.yaml

# mqtt: {host: broker.example, tls: true, username: perfector, password_file: mqtt.password}
# metrics: {port: 9464}         # Prometheus, on loopback

publish:
  spectra: false                # true adds each patch's spectrum to the bar messages

instruments:
  - id: top
    driver: frame
    port: ./top.tty             # on a real press: /dev/serial/by-id/..., usb://..., socket://...
    # capture: {file: top.capture, max_mb: 16}      # raw bytes, to replay a fault
  - id: bottom
    driver: frame
    port: ./bottom.tty

job:                            # runs until a command changes the job
  name: Catalogue
  aims: pc1
  condition: M1
  bar: bars/cmyk-16-zones.yaml
  bars:
    bottom: {zones: 16, patches: [paper, K100, K50]}    # the back is printed in black only
