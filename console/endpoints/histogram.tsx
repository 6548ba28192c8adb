import { formatCount } from "../format.ts";
import type { Histogram } from "./activity.ts";

/** A bar for each bucket, from the first that holds anything to the last. */
export function Bars({
  histogram: { buckets },
  format,
}: {
  histogram: Histogram;
  format(bound: number): string;
}) {
  const labelled = buckets.map(({ le, count }, index) => ({
    label: le === null ? `> ${format(buckets[index - 1]?.le ?? 0)}` : `≤ ${format(le)}`,
    count,
  }));
  const isUsed = ({ count }: { count: number }) => count > 0;
  const shown = labelled.slice(labelled.findIndex(isUsed), labelled.findLastIndex(isUsed) + 1);
  const most = Math.max(...shown.map(({ count }) => count));
  return (
    <dl class="bars">
      {shown.map(({ label, count }) => (
        <div key={label}>
          <dt>{label}</dt>
          <dd class="track" aria-hidden="true">
            {count > 0 && <span style={{ width: `${(100 * count) / most}%` }} />}
          </dd>
          <dd>{formatCount(count)}</dd>
        </div>
      ))}
    </dl>
  );
}
