// Draws the waveform and the trends. Lengths are in CSS pixels.

const AXIS_HEIGHT = 18;
const LEAST_SPANS = { heart_rate_bpm: 20, spo2_percent: 10, breaths_per_min: 20, quality: 100 };
const USUAL = { heart_rate_bpm: 70, breaths_per_min: 15 }; // the other trends are percentages

const theme = getComputedStyle(document.documentElement);
const colour = (name) => theme.getPropertyValue(`--${name}`);

function prepare(canvas) {
  const { clientWidth: width, clientHeight: height } = canvas;
  canvas.width = Math.round(width * devicePixelRatio);
  canvas.height = Math.round(height * devicePixelRatio);
  const pen = canvas.getContext("2d");
  pen.scale(devicePixelRatio, devicePixelRatio);
  pen.font = "11px system-ui, sans-serif";
  pen.lineJoin = pen.lineCap = "round";
  return { pen, width, height: height - AXIS_HEIGHT };
}

function rule(pen, x0, y0, x1, y1) {
  pen.strokeStyle = colour("rule");
  pen.lineWidth = 1;
  pen.beginPath();
  pen.moveTo(x0, y0);
  pen.lineTo(x1, y1);
  pen.stroke();
}

function label(pen, text, x, y, align) {
  pen.fillStyle = colour("faint");
  pen.textAlign = align;
  pen.fillText(text, x, y);
}

// A null lifts the pen: a gap stays a gap.
function curve(pen, values, x, y, name) {
  pen.strokeStyle = colour(name);
  pen.lineWidth = 2;
  pen.beginPath();
  values.forEach((value, i) => {
    if (value === null) return;
    if ((values[i - 1] ?? null) === null) pen.moveTo(x(i), y(value));
    pen.lineTo(x(i), y(value));
  });
  pen.stroke();
}

function mark(pen, x, y, name, hollow) {
  pen.beginPath();
  pen.arc(x, y, 4, 0, 2 * Math.PI);
  pen.fillStyle = colour(hollow ? "card" : name);
  pen.strokeStyle = colour(name);
  pen.fill();
  pen.stroke();
}

function pointer(pen, x, y) {
  pen.fillStyle = colour("premature");
  pen.beginPath();
  pen.moveTo(x, y);
  pen.lineTo(x - 6, y - 10);
  pen.lineTo(x + 6, y - 10);
  pen.fill();
}

// `now` is the time at the right edge.
export function drawWave(canvas, picture, now) {
  const { pen, width, height } = prepare(canvas);
  const { heights, fs } = picture;
  const first = picture.now - heights.length / fs;
  const x = (time) => width * (1 - (now - time) / picture.window);
  const y = (level) => 18 + (height - 24) * (1 - level);

  for (let second = Math.max(0, Math.ceil(now - picture.window)); second <= now; second++) {
    rule(pen, x(second), 0, x(second), height);
    const fits = Math.abs(x(second) - width / 2) < width / 2 - 16;
    if (fits) label(pen, `${second} s`, x(second), height + 14, "center");
  }
  curve(pen, heights, (i) => x(first + i / fs), y, picture.is_live ? "wave" : "faint");

  for (const beat of picture.beats) {
    Object.keys(picture.points).forEach((point, number) => {
      const time = beat[point] ?? NaN;
      const level = heights[Math.round((time - first) * fs)] ?? null;
      if (level === null || x(time) < 0) return;
      const inferred = (beat.marks?.[point] ?? "measured") !== "measured";
      mark(pen, x(time), y(level), beat.good ? `point-${number}` : "faint", inferred);
      if (point === "peak" && beat.premature) pointer(pen, x(time), y(level) - 8);
    });
  }
}

// One value a second. The axis grows by minutes until it spans `most` seconds.
export function drawTrend(canvas, key, values, most) {
  const { pen, width, height } = prepare(canvas);
  const seconds = Math.min(most, 60 * Math.max(1, Math.ceil(values.length / 60)));
  const [low, high] = range(key, values.filter((value) => value !== null));
  const left = 28;
  const x = (i) => width - 2 - ((width - 2 - left) * (values.length - 1 - i)) / seconds;
  const y = (value) => 8 + ((height - 10) * (high - value)) / (high - low);

  for (const value of [low, (low + high) / 2, high]) {
    rule(pen, left, y(value), width, y(value));
    label(pen, value, left - 6, y(value) + 4, "right");
  }
  label(pen, `${seconds / 60} min ago`, left, height + 14, "left");
  label(pen, "now", width, height + 14, "right");
  curve(pen, values, x, y, key);
}

function range(key, values) {
  const percent = !(key in USUAL);
  if (!values.length) values = [USUAL[key] ?? 100];
  const high = percent ? 100 : 10 * Math.ceil((Math.max(...values) + 3) / 10);
  const low = 10 * Math.floor((Math.min(...values) - (percent ? 0 : 3)) / 10);
  return [Math.max(0, Math.min(low, high - LEAST_SPANS[key])), high];
}
