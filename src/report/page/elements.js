// The page's data, and the pieces that every part is built from.

const data = JSON.parse(document.getElementById("data").textContent);

const byId = (id) => document.getElementById(id);

/** Children that are strings become text, never markup. */
function element(tag, properties, ...children) {
  const made = Object.assign(document.createElement(tag), properties);
  made.append(...children);
  return made;
}

const wholeFormat = new Intl.NumberFormat("en-US", { maximumFractionDigits: 0 });
const milesFormat = new Intl.NumberFormat("en-US", { minimumFractionDigits: 2, maximumFractionDigits: 2 });
const whole = (number) => wholeFormat.format(number);
const counted = (number, one, many = `${one}s`) => `${whole(number)} ${number === 1 ? one : many}`;
const clamp = (number, least, most) => Math.min(Math.max(number, least), most);

/** 0 where there are no numbers. */
function median(numbers) {
  const sorted = Float64Array.from(numbers).sort();
  return sorted.length ? (sorted[(sorted.length - 1) >> 1] + sorted[sorted.length >> 1]) / 2 : 0;
}

/** The largest of 1, 2 and 5 times a power of ten that is at most `limit`. */
function roundBelow(limit) {
  const power = 10 ** Math.floor(Math.log10(limit));
  return power * ([5, 2].find((factor) => factor * power <= limit) ?? 1);
}

function meter(part, total, kind = "") {
  const width = part > 0 ? `max(2px, ${(100 * part) / total}%)` : 0;
  return element("div", { className: `meter ${kind}` }, element("div", { style: `width: ${width}` }));
}

document.title = byId("title").textContent = `Report on ${data.warehouse}`;
byId("written").textContent = `Written ${data.written.slice(0, 16)} UTC by stockroom ${data.version}`;
