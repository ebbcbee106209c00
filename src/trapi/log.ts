import type { Note } from '../dataset/levels/bin-notes.js';
import type { LogEntry, LogLevel } from './types.js';

const SEVERITIES: LogLevel[] = ['DEBUG', 'INFO', 'WARNING', 'ERROR'];
/** A request can hold any number of things to remark on, and its answer should not grow with them. */
const MOST_OF_ONE_CODE = 20;

export function logEntry(level: LogLevel, code: string, message: string): LogEntry {
  return { timestamp: new Date().toISOString(), level, code, message };
}

/** What an answer tells its reader. A line is said once. */
export class Log {
  private readonly lines = new Map<string, LogEntry>();
  private readonly counts = new Map<string, number>();

  add(level: LogLevel, code: string, message: string): void {
    const count = this.counts.get(code) ?? 0;
    if (this.lines.has(message) || count >= MOST_OF_ONE_CODE) return;
    this.counts.set(code, count + 1);
    this.lines.set(message, logEntry(level, code, message));
  }

  info(code: string, message: string): void {
    this.add('INFO', code, message);
  }

  warn(code: string, message: string): void {
    this.add('WARNING', code, message);
  }

  note(notes: readonly Note[]): void {
    for (const { level, code, message } of notes) this.add(level, code, message);
  }

  entries(least: LogLevel = 'DEBUG'): LogEntry[] {
    const floor = SEVERITIES.indexOf(least);
    return [...this.lines.values()].filter(({ level }) => SEVERITIES.indexOf(level as LogLevel) >= floor);
  }
}
