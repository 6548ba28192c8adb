import { useEffect, useRef } from "preact/hooks";
import UPlot from "uplot";
import { formatRounded, formatShort } from "../format.ts";
import { currentRate, type Reading, ratesOf, windowMs } from "../rates.ts";
import { Panel } from "./layout.tsx";

const height = 150;
const shortestSpanSeconds = 20;

/** How fast a total has grown since the page was opened. */
export function RateChart({ title, readings }: { title: string; readings: readonly Reading[] }) {
  const box = useRef<HTMLDivElement>(null);
  const plot = useRef<UPlot | undefined>(undefined);

  useEffect(() => {
    const element = box.current;
    if (!element) return;
    const chart = new UPlot(chartOptions(element), [[], []], element);
    const resizes = new ResizeObserver(() => chart.setSize({ width: element.clientWidth, height }));
    resizes.observe(element);
    plot.current = chart;
    return () => {
      resizes.disconnect();
      chart.destroy();
    };
  }, []);

  const rates = ratesOf(readings);
  useEffect(() => {
    const now = readings.at(-1)?.at ?? 0;
    plot.current?.setData([readings.slice(1).map(({ at }) => (at - now) / 1000), rates]);
  }, [readings]);

  const peak = formatRounded(Math.max(...rates.map((rate) => rate ?? 0)));
  return (
    <Panel title={title} aside={rates.length === 0 ? "Measuring…" : `Peak ${peak}`}>
      <div
        class="chart"
        ref={box}
        role="img"
        aria-label={`${title}: now ${formatRounded(currentRate(readings))}, at most ${peak}`}
      />
    </Panel>
  );
}

function chartOptions(element: HTMLElement): UPlot.Options {
  // Read at each drawing, so that the chart follows a change between light and dark.
  const color = (name: string) => () => getComputedStyle(element).getPropertyValue(name);
  const axis = { stroke: color("--muted"), font: "12px system-ui, sans-serif", ticks: { show: false } };
  const earliest = (min: number | null) =>
    Math.max(-windowMs / 1000, Math.min(min ?? 0, -shortestSpanSeconds));
  return {
    width: element.clientWidth,
    height,
    padding: [8, 14, 0, 0],
    legend: { show: false },
    cursor: { show: false },
    scales: {
      x: { time: false, range: (_, min) => [earliest(min), 0] },
      y: { range: (_, _min, max) => [0, Math.max(1, 1.15 * (max ?? 0))] },
    },
    axes: [
      {
        ...axis,
        size: 30,
        gap: 12,
        space: 70,
        incrs: [5, 10, 20, 30, 60],
        grid: { show: false },
        values: (_, seconds) => seconds.map((at) => (at === 0 ? "now" : `${-at} s ago`)),
      },
      {
        ...axis,
        size: 44,
        space: 22,
        grid: { stroke: color("--line"), width: 1 },
        values: (_, rates) => rates.map(formatShort),
      },
    ],
    series: [
      {},
      { stroke: color("--accent"), fill: color("--accent-wash"), width: 2, points: { show: false } },
    ],
  };
}
