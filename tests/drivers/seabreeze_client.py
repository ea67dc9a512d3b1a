"""Read darkness, the tile and a patch from an STS with its maker's library. See other_clients."""

import json
from pathlib import Path

import seabreeze.cseabreeze

if __name__ == "__main__":
    assert [path.name for path in Path("/dev").glob("tty*")] == ["ttyS0"], "/dev is not private"
    library = seabreeze.cseabreeze.SeaBreezeAPI()
    assert library.add_rs232_device_location(b"STS", b"/dev/ttyS0", 9600)
    (device,) = library.list_devices()
    device.open()
    spectrometer = device.f.spectrometer
    spectrometer.set_integration_time_micros(20_000)
    found = {
        "serial": device.serial_number,
        "wavelength_nm": spectrometer.get_wavelengths().tolist(),
        "nonlinearity": list(device.f.nonlinearity_coefficients.get_nonlinearity_coefficients()),
    }
    for view, lamp_on, scans in (("dark", False, 10), ("white", True, 10), ("patch", True, 1)):
        device.f.strobe_lamp.enable_lamp(lamp_on)
        device.f.spectrum_processing.set_scans_to_average(scans)
        found[view] = spectrometer.get_intensities().tolist()
    device.close()
    print(json.dumps(found))
