export interface QuietHours {
  /** Spans such as `22:00-07:00`, and names of days. */
  quietHours: readonly string[];
  timezone: string;
}

const MINUTE_MS = 60_000;
const WEEK_MS = 7 * 24 * 60 * MINUTE_MS;

/** When the quiet hours that `now` falls in will end, a week ahead at most. Undefined outside them. */
export function quietUntil({ quietHours, timezone }: QuietHours, now: Date): Date | undefined {
  const clock = new Intl.DateTimeFormat('en', {
    timeZone: timezone,
    weekday: 'long',
    hour: 'numeric',
    minute: 'numeric',
    hourCycle: 'h23',
  });
  const isQuiet = (time: number): boolean => {
    const local = clock.format(time).toLowerCase();
    return quietHours.some((period) => covers(period.toLowerCase(), local));
  };
  if (!isQuiet(now.getTime())) return undefined;
  // Stepping leaves changes of the clock to the time zone's own rules.
  let time = Math.floor(now.getTime() / MINUTE_MS) * MINUTE_MS;
  while (isQuiet(time) && time - now.getTime() < WEEK_MS) time += MINUTE_MS;
  return new Date(time);
}

function covers(period: string, local: string): boolean {
  const [from, to] = minutesIn(period);
  if (from === undefined || to === undefined) return local.includes(period);
  const [minute = 0] = minutesIn(local);
  return from <= to ? minute >= from && minute < to : minute >= from || minute < to;
}

function minutesIn(text: string): number[] {
  return [...text.matchAll(/(\d+):(\d+)/g)].map(
    ([, hours, minutes]) => Number(hours) * 60 + Number(minutes),
  );
}
