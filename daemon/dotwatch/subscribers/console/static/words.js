// How figures, names and times are written.

const PROCESS_INKS = new Map([
  ["C", "Cyan"],
  ["M", "Magenta"],
  ["Y", "Yellow"],
  ["K", "Black"],
]);

// The maker's name would crowd out the number that tells two spot inks apart.
export const inkName = (ink) => PROCESS_INKS.get(ink) ?? ink.replace(/^pantone\s+/i, "P ");

export const isSpot = (ink) => !PROCESS_INKS.has(ink);

export const capital = (text) => text.charAt(0).toUpperCase() + text.slice(1);

export function number(value, digits) {
  if (!Number.isFinite(value)) return "–";
  const size = Math.abs(value).toFixed(digits);
  return value < 0 && Number(size) > 0 ? `−${size}` : size;
}

export function signed(value, digits) {
  const text = number(value, digits);
  return Number(text) > 0 ? `+${text}` : text;
}

export function duration(seconds) {
  const whole = Math.max(Math.round(seconds), 0);
  if (whole < 90) return `${whole} s`;
  if (whole < 90 * 60) return `${Math.round(whole / 60)} min`;
  if (whole < 48 * 3600) return `${Math.round(whole / 3600)} h`;
  return `${Math.round(whole / 86400)} days`;
}

/** Seconds since one of the daemon's time stamps, by the daemon's clock and not the browser's. */
export function secondsSince(time, press) {
  if (!press.status) return NaN;
  return (Date.parse(press.status.time) - Date.parse(time)) / 1000 + press.status_age_s;
}

export function ago(time, press) {
  const seconds = time ? secondsSince(time, press) : NaN;
  return Number.isFinite(seconds) ? `${duration(seconds)} ago` : "";
}

export const count = (n, noun) => `${n} ${noun}${n === 1 ? "" : "s"}`;
