// Finds the resources and the deletions in an export's files: on lines, in Bundles, and in Bundles within those.
import { basename } from 'node:path';
import { Fault } from '../../../fault.js';
import { asList, isRecord, type JsonRecord } from '../../../json.js';
import { parseLine, readLines } from '../../formats/lines.js';
import { plural } from '../../problems.js';
import type { ReadContext } from '../events/batches/batch.js';
import { type ExportAccount, NEW_TYPES } from './account.js';
import type { Deletion } from './deletions.js';
import { BundleScope, type Entry, plainEntry } from './entries.js';
import type { ExportFile } from './export-files.js';
import { type Complain, targetOf, textAt } from './fields.js';
import { MAX_RESOURCE_BYTES, readStart, splitEntries } from './json-file.js';
import { RECORD_TYPES, REFERENCED_TYPES } from './resources.js';
import { hashId, instantAt, versionNumber } from './versions.js';

export interface EntryReader {
  /** A Bundle's Patients and drugs come before its records. */
  add(entry: Entry): void;
  delete(deletion: Deletion): void;
  /** After the last file. */
  finish(): void;
}

const READ_TYPES = new Set([...REFERENCED_TYPES, ...RECORD_TYPES.keys(), 'Bundle']);
const HAS_READ_TYPE = new RegExp(`"resourceType"\\s*:\\s*"(${[...READ_TYPES].join('|')})"`);
/** A line that holds a whole object, and then another: Spark and others name NDJSON `.json`. */
const STARTS_AS_NDJSON = /^\s*\{[^\r\n]*\}[ \t]*[\r\n]+\s*\{/;
const LINES_A_REPORT = 10_000;
const MAX_BUNDLE_DEPTH = 20;

/** Version 0.1.0 went over an export twice, each time for some types, and took a file's name on trust. */
function oldPassOf(type: string): 'referenced' | 'records' | undefined {
  if (!READ_TYPES.has(type) || NEW_TYPES.includes(type)) return undefined;
  return REFERENCED_TYPES.includes(type) ? 'referenced' : 'records';
}

/** Reads one file. No message quotes from it, since it holds patients' records. */
class FileReader {
  /** The type on which the file's name and its first line agree, if they do. */
  private namedType?: string;
  private line = 1;

  constructor(
    private readonly file: ExportFile,
    private readonly reader: EntryReader,
    private readonly account: ExportAccount,
    private readonly context: ReadContext,
  ) {}

  async read(): Promise<void> {
    try {
      await (this.file.isNdjson ? this.readNdjson() : this.readJson());
    } catch (error) {
      if (!(error instanceof Fault) || this.wasRead()) throw error;
      const reason = error.message.replace(this.file.path, '').replace(/^[:\d]* /, '');
      this.complainer(false)(undefined, reason);
    }
  }

  /** Whether version 0.1.0 read this file's lines, or those of one type. */
  private wasRead(type?: string): boolean {
    if (!this.file.isNdjson || this.file.isOfDeletions) return false;
    const filePass = this.namedType && oldPassOf(this.namedType);
    if (type === undefined) return !this.namedType || filePass !== undefined;
    const pass = oldPassOf(type);
    return pass !== undefined && (!this.namedType || filePass === pass);
  }

  private complainer(wasRead: boolean, place = ''): Complain {
    return (column, fault) => {
      const reason = place ? `in ${place}, ${fault}` : fault;
      this.account.addFault({ file: this.file.path, line: this.line, column, reason }, wasRead);
    };
  }

  private async readNdjson(): Promise<void> {
    const { path } = this.file;
    const { limits, progress } = this.context;
    let isFirst = true;
    const lineBytes = Math.max(limits.lineBytes, MAX_RESOURCE_BYTES);
    await readLines(path, { ...limits, lineBytes }, (text, line) => {
      this.line = line;
      if (line % LINES_A_REPORT === 0) progress(() => `${path}: read ${plural(line, 'line')}`);
      if (this.isOfUnreadType(text)) return true;
      const value = parseLine(text);
      if (isFirst && !this.startsWith(value)) return false;
      isFirst = false;
      if (value !== undefined) this.readValue(value);
      else this.complainer(this.wasRead())(undefined, 'the line is not JSON, or is cut off; export the file again');
      return true;
    });
  }

  /** Notes and claims are often most of an export, and a search is much quicker than parsing. */
  private isOfUnreadType(text: string): boolean {
    const { namedType } = this;
    if (!namedType || READ_TYPES.has(namedType)) return false;
    return text.includes(`"${namedType}"`) && !HAS_READ_TYPE.test(text);
  }

  /** Takes note of the first line, and says whether to read on. */
  private startsWith(first: unknown): boolean {
    const type = textAt(first, 'resourceType');
    const words = basename(this.file.path)
      .toLowerCase()
      .split(/[^a-z]+/);
    if (type !== undefined && words.includes(type.toLowerCase())) this.namedType = type;
    // Export clients leave their log beside the resources.
    const isStray = type === undefined && words[0] === 'log';
    if (isStray) this.account.unreadFiles.push(this.file.path);
    return !isStray;
  }

  private async readJson(): Promise<void> {
    const { text, isWhole } = await readStart(this.file.path);
    const isFhir = /"resourceType"\s*:/.test(text);
    const whole = isFhir && isWhole ? parseLine(text) : undefined;
    const values = Array.isArray(whole) ? whole : [whole];
    if (!isFhir || (whole !== undefined && !values.some((value) => textAt(value, 'resourceType')))) {
      this.account.unreadFiles.push(this.file.path);
    } else if (whole !== undefined) for (const value of values) this.readValue(value);
    else if (STARTS_AS_NDJSON.test(text)) await this.readNdjson();
    else if (isWhole) this.complainOfJson();
    else await this.readLargeJson();
  }

  private complainOfJson(): void {
    this.complainer(false)(undefined, 'the file is not JSON, or is cut off; export it again');
  }

  /** Goes over the file twice, so that a record may refer to a later entry, and nothing is taken from a broken file. */
  private async readLargeJson(): Promise<void> {
    const { path } = this.file;
    const referenced = new Map<number, unknown>();
    let isSound = true;
    let position = 0;
    const rest = await splitEntries(path, (text) => {
      const item = parseLine(text);
      isSound &&= item !== undefined;
      if (REFERENCED_TYPES.includes(textAt(item, 'resource.resourceType') ?? '')) referenced.set(position, item);
      position++;
    });
    if (rest === undefined)
      throw new Fault('too_large', 'the file is too large, and no Bundle of smaller entries; split it');
    const outer = parseLine(rest);
    if (!isSound || outer === undefined) this.complainOfJson();
    else if (Array.isArray(outer)) await splitEntries(path, (text) => this.readValue(parseLine(text)));
    else if (textAt(outer, 'resourceType') !== 'Bundle') this.readValue(outer);
    else {
      const readItem = this.openBundle(outer as JsonRecord, referenced, '', 0);
      position = 0;
      await splitEntries(path, (text) => {
        readItem(parseLine(text), position++);
        this.context.progress(() => `${path}: read ${plural(position, 'resource')}`);
      });
    }
  }

  private readValue(value: unknown): void {
    const type = textAt(value, 'resourceType');
    if (type === undefined) this.complainer(this.wasRead())('resourceType', 'the line is no FHIR resource; remove it');
    else if (type === 'Bundle') this.readBundle(value as JsonRecord, '', 0);
    else {
      const wasRead = this.wasRead(type);
      this.take(plainEntry(value as JsonRecord, this.file, wasRead, this.complainer(wasRead)));
    }
  }

  private readBundle(bundle: JsonRecord, place: string, depth: number): void {
    if (depth > MAX_BUNDLE_DEPTH) {
      this.complainer(false)(undefined, `Bundles nest deeper than ${MAX_BUNDLE_DEPTH} levels; flatten them`);
      return;
    }
    const items = [...asList(bundle.entry).entries()];
    // A history lists the latest version first.
    if (bundle.type === 'history') items.reverse();
    const readItem = this.openBundle(bundle, items, place, depth);
    for (const [position, item] of items) readItem(item, position);
  }

  /** Takes the Patients and drugs among some of a Bundle's items, and returns what reads each other item. */
  private openBundle(
    bundle: JsonRecord,
    items: Iterable<[position: number, item: unknown]>,
    place: string,
    depth: number,
  ): (item: unknown, position: number) => void {
    const scope = new BundleScope();
    const placeOf = (position: number): string => `${place}entry[${position}]`;
    const entryOf = (item: unknown, position: number): Entry | undefined =>
      scope.entryOf(item, this.file, this.complainer(false, placeOf(position)));
    const isReferenced = (item: unknown): boolean =>
      !isDeletion(item) && REFERENCED_TYPES.includes(textAt(item, 'resource.resourceType') ?? '');
    const referenced = [...items].flatMap(([position, item]) => (isReferenced(item) && entryOf(item, position)) || []);
    for (const entry of referenced) scope.add(entry);
    for (const entry of referenced) this.take(entry);
    return (item, position) => {
      if (isDeletion(item)) return this.readDeletion(item, bundle, placeOf(position));
      if (isReferenced(item)) return;
      const entry = entryOf(item, position);
      if (entry?.type === 'Bundle') this.readBundle(entry.resource, `${placeOf(position)}.`, depth + 1);
      else if (entry) this.take(entry);
      else if (!isRecord(item) || item.resource !== undefined) {
        this.complainer(false, placeOf(position))('resourceType', 'the entry is no FHIR resource; remove it');
      }
    };
  }

  private readDeletion(item: unknown, bundle: JsonRecord, place: string): void {
    const url = (textAt(item, 'request.url') ?? textAt(item, 'fullUrl'))?.replace(/\?.*/s, '').replace(/\/$/, '');
    const target = targetOf(url);
    // In `https://server/fhir/Condition?code=1`, the type stands where an id would.
    if (!target?.type || !/^[A-Z]/.test(target.type) || READ_TYPES.has(target.id)) {
      this.complainer(false, place)('request.url', 'the deletion names no one resource; write it as in Condition/17');
      return;
    }
    if (!READ_TYPES.has(target.type)) return;
    const updated =
      instantAt(item, 'response.lastModified') ||
      instantAt(bundle, 'meta.lastUpdated') ||
      instantAt(bundle, 'timestamp');
    const versionId = versionNumber(target.versionId);
    this.reader.delete({ hash: hashId(target.type, target.id), updated, versionId, file: this.file });
  }

  private take(entry: Entry): void {
    const { type, wasRead, bundle } = entry;
    if (!READ_TYPES.has(type)) this.account.unreadTypes.add(type);
    else if (this.file.isOfDeletions) {
      entry.complain(
        undefined,
        'only deletions are read from a folder named deleted; move this resource, or remove it',
      );
    } else {
      if (bundle || !this.file.isNdjson) this.account.count('newForm');
      else if (!wasRead && !NEW_TYPES.includes(type)) this.account.count('mixedFile');
      this.reader.add(entry);
    }
  }
}

const isDeletion = (item: unknown): boolean => textAt(item, 'request.method')?.toUpperCase() === 'DELETE';

/** Reads every file once, since a name says nothing sure of what a file holds. */
export async function readEntries(
  files: readonly ExportFile[],
  reader: EntryReader,
  account: ExportAccount,
  context: ReadContext,
): Promise<void> {
  for (const [done, file] of files.entries()) {
    context.progress(() => `read ${done.toLocaleString('en-US')} of ${plural(files.length, 'file')}`);
    await new FileReader(file, reader, account, context).read();
  }
  reader.finish();
}
