// Round times, or round dates, to label an axis with. Dates have no zone, so they are kept as UTC.

import { rem } from "../dom.js";

const [MINUTE, DAY, A_MONDAY] = [60_000, 86_400_000, Date.UTC(1900, 0, 1)];
const MINUTES = [1, 5, 15, 60, 180, 360, 720, 1440, 2880, 10_080, 20_160];
const MONTHS = [1, 2, 3, 6, 12, 24, 60, 120, 600, 1200, 12_000];

/** The words of a date, which `toUTCString` gives alike in every locale. */
function wordsOf(date) {
  const [weekday, day, month, year, time] = new Date(date).toUTCString().split(/,? /);
  return { weekday, day: Number(day), month, year, time: time?.slice(0, 5) };
}

export function dateAt(time, { origin, unit }) {
  const { weekday, day, month, year, time: hour } = wordsOf(Math.round((origin + time * unit) / MINUTE) * MINUTE);
  return `${weekday} ${day} ${month} ${year} ${hour}`;
}

/** Each tick is a time and its words. They are at least `gap` pixels apart. */
export function ticksOf(x, dates, gap = 5.5 * rem()) {
  const ticks = dates ? dateTicks(x, dates, gap / x.scale) : plainTicks(x, gap / x.scale);
  return ticks.filter(([time]) => x.pixel(time) <= x.size - gap / 4);
}

function plainTicks({ from, to }, rough) {
  const power = 10 ** Math.floor(Math.log10(rough));
  const apart = power * [1, 2, 5, 10].find((factor) => factor * power >= rough);
  const ticks = [];
  for (let n = Math.max(Math.ceil(from / apart), 0); n * apart <= to; n++) ticks.push(n * apart);
  const notation = (time) => (time >= 1e7 || (time > 0 && time < 1e-3) ? "scientific" : "standard");
  return ticks.map((time) => [time, time.toLocaleString("en", { maximumSignificantDigits: 10, notation: notation(time) })]);
}

function dateTicks({ from, to }, { origin, unit }, rough) {
  const [first, last] = [from, to].map((time) => origin + time * unit);
  const step = MINUTE * MINUTES.find((minutes) => minutes * MINUTE >= rough * unit);
  const months = MONTHS.find((count) => count * 30.5 * DAY >= rough * unit) ?? MONTHS.at(-1);
  const dateOf = (n) => (step ? A_MONDAY + n * step : Date.UTC(2000, n * months, 1));
  const ticks = [];
  for (let n = Math.floor(step ? (first - A_MONDAY) / step : ((new Date(first).getUTCFullYear() - 2000) * 12) / months); dateOf(n) <= last; n++) {
    const { weekday, day, month, year, time } = wordsOf(dateOf(n));
    const words = !step ? `${month} ${year}` : time !== "00:00" ? time : step < 7 * DAY ? `${weekday} ${day} ${month}` : `${day} ${month}`;
    if (dateOf(n) >= first) ticks.push([(dateOf(n) - origin) / unit, words]);
  }
  return ticks;
}

export const yearAt = (time, { origin, unit }) => wordsOf(origin + time * unit).year;
