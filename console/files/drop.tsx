import { useEffect, useRef, useState } from "preact/hooks";

/** Takes files that are dropped anywhere on the page, and tells whether some are being held over it. */
export function useDroppedFiles(onFiles: (files: File[]) => void): boolean {
  // Entering an element comes before leaving the last, so the two are counted.
  const [depth, setDepth] = useState(0);
  useEffect(() => {
    const controller = new AbortController();
    const on = (type: "dragenter" | "dragleave" | "dragover" | "drop", handle: (files: File[]) => void) => {
      const listener = (event: DragEvent) => {
        if (!event.dataTransfer?.types.includes("Files")) return;
        event.preventDefault();
        handle([...event.dataTransfer.files]);
      };
      addEventListener(type, listener, { signal: controller.signal });
    };
    on("dragenter", () => setDepth((entered) => entered + 1));
    on("dragleave", () => setDepth((entered) => Math.max(0, entered - 1)));
    on("dragover", () => {});
    on("drop", (files) => {
      setDepth(0);
      onFiles(files);
    });
    return () => controller.abort();
  }, []);
  return depth > 0;
}

/** The way in for a keyboard or a phone. */
export function FileButton({ onFiles }: { onFiles(files: File[]): void }) {
  const input = useRef<HTMLInputElement>(null);
  return (
    <div>
      <button type="button" class="primary" onClick={() => input.current?.click()}>
        New topic from a file
      </button>
      <input
        type="file"
        hidden
        ref={input}
        onChange={(event) => onFiles([...(event.currentTarget.files ?? [])])}
      />
    </div>
  );
}
