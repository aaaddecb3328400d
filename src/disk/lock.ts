import { openLocked } from "../engine/flock.ts";
import { BuildError } from "../support/errors.ts";

const timeoutSeconds = 60;

/**
 * Keeps udev off a whole disk and its partitions, as systemd's "Locking Block Device Access" asks. udev answers a write
 * by reading the table again, which takes the partitions away for a moment, and probes filesystems that are half made.
 *
 * The lock is for our own short writes. It would stall a user's command that waits for udev or locks the disk itself.
 */
export async function withDiskLock<T>(device: string, work: () => Promise<T>): Promise<T> {
  // Closing a device that was opened for writing is what sets udev off.
  const lock = await openLocked(device, "r", timeoutSeconds);
  if (!lock) {
    throw new BuildError(`another process has held the lock on ${device} for ${timeoutSeconds} s`, {
      fix: "find it with lslocks, and end it",
    });
  }
  return work().finally(() => lock.close());
}
