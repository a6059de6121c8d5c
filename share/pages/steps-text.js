// ---- A step in words.

const DETAILS_MAX = 6;

// The names of the headers and footers that a write covers a part of, or more than.
function tagsUnder(state, {at, size}) {
  const words = Array.from({length: size}, (_, i) => roleOf(state, {at: at + i, size: 1})).filter(
    word => word?.kind === "tag"
  );
  return [
    ...new Set(words.map(word => `the ${word.label === "end mark" ? word.label : word.name}`))
  ];
}

function writeText(step) {
  const word = wordAt(step.state, step.change),
    text = textOf(step.state, word);
  const {state: before} = steps[step.index - 1],
    old = textAt(before, step.change);
  const covered = roleOf(before, step.change) ? [] : tagsUnder(before, step.change);
  return (
    `${word.name} = ${text} (${old === text ? "as it was" : `was ${old}`})` +
    (covered.length ? `, over ${covered.join(" and ")}` : "")
  );
}

function endText({state: {op}, at, is_null, is_filled}) {
  if (!op.size) return "has returned";
  if (at === undefined)
    return is_null ? "has returned NULL" : "has returned an address outside the heap";
  return (
    `has returned offset ${at}` + (is_filled ? ", and the caller has filled that payload" : "")
  );
}

function attemptText(step) {
  const place =
    step.at === undefined
      ? `address ${step.address}`
      : isWord(step)
        ? wordAt(step.state, step).name
        : `${step.size} bytes at offset ${step.at}`;
  return `tries to ${step.verb} ${place}, and ${step.has_crashed ? "crashes" : "the run ends there"}`;
}

function actionText(step) {
  switch (step.kind) {
    case "op":
      return "begins";
    case "end":
      return endText(step);
    case "call":
      return `${step.isFromDriver ? "the driver calls" : "calls"} ${step.text}`;
    case "leave":
      return `${step.text} has returned`;
    case "test":
      return `the condition is ${step.text}`;
    case "write":
      return step.change ? writeText(step) : step.text;
    case "surprise":
      return `code that was not recorded has set ${writeText(step)}`;
    case "skip":
      return `${plural(step.count, "step")} ${step.count === 1 ? "is" : "are"} left out here`;
    case "attempt":
      return attemptText(step);
    case "stop":
      return step.line ? "the run ends" : "is where the run ends";
    default:
      return step.text || "runs";
  }
}

const whereText = step => step.state.op.text + (step.line ? `, line ${step.line}` : "");

// A word with no value of the allocator's is given with the bytes that were really read.
function detailText(detail) {
  if (detail.kind !== "read") return detail.text;
  const word = wordAt(detail.state, detail);
  const {lack} = contentOf(detail, detail.state.time);
  const text = lack ? `${lack} (${hexText(BigInt(detail.value))})` : textOf(detail.state, word);
  return `reads ${word.name}: ${text}`;
}

function detailsText({kind, source, details}) {
  if (kind === "stop") return fault.ending;
  if (source && !details.includes(source))
    return `That is within 64 bytes of a value from line ${source.line}, which ${detailText(source)}.`;
  const texts = [...new Set(details.map(detailText))];
  const more = texts.length > DETAILS_MAX ? `(${texts.length - DETAILS_MAX} more); ` : "";
  return texts.length ? `On this line: ${more}${texts.slice(-DETAILS_MAX).join("; ")}.` : "";
}
