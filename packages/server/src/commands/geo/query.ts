import {
  NO_ENTRY,
  Polygon,
  type EntryRef,
  type GeoShape,
  type Position,
} from '@tiny-redis/keyspace/internal';
import { NEWEST } from '../../base/release.ts';
import type { Client } from '../../core/dispatch/client.ts';
import type { Args } from '../../core/dispatch/args.ts';
import { CommandError, syntaxError } from '../../core/dispatch/errors.ts';
import { locateMember } from './members.ts';
import { positionAt, unitAt } from './notation.ts';

/** How a search command spells its request. */
export interface Dialect {
  /** The centre and radius come first and in that order, or else behind keywords. */
  readonly centre: 'position' | 'member' | 'keywords';
  /** Whether it can store its result. */
  readonly stores: boolean;
}

/** A search, as any of the commands asks for it. Parsing throws the request's first error. */
export class Query {
  centre: Position | undefined = undefined;
  extent: Omit<GeoShape, 'centre'> | undefined = undefined;
  /** The metres in the request's unit. */
  unit = 1;
  /** 1 for nearest first, -1 for farthest first, 0 for as found. */
  order = 0;
  count = Infinity;
  /** Whether the first `count` matches will do. */
  any = false;
  withDistance = false;
  withScore = false;
  withPosition = false;
  /** The index of the key to store under. */
  target: number | undefined = undefined;
  storesDistance = false;

  private origin: 'member' | 'position' | 'polygon' | undefined = undefined;
  private readonly args: Args;

  constructor(
    private readonly client: Client,
    private readonly source: EntryRef,
    private readonly dialect: Dialect,
  ) {
    this.args = client.args;
    let at = this.readOpening();
    while (at < this.args.count) at += this.readOption(at);
    this.check();
    if (this.count < Infinity && !this.any) this.order ||= 1;
  }

  /** How many details accompany each member in the reply. */
  get details(): number {
    return Number(this.withDistance) + Number(this.withScore) + Number(this.withPosition);
  }

  /** Returns where the options begin. */
  private readOpening(): number {
    const { centre, stores } = this.dialect;
    if (centre === 'keywords') {
      if (stores) this.target = 1;
      return stores ? 3 : 2;
    }
    if (centre === 'position') {
      this.readPosition(2);
      this.readRadius(4);
      return 6;
    }
    this.readMember(2);
    if (this.source !== NO_ENTRY) this.readRadius(3);
    return 5;
  }

  /** Returns how many arguments the option takes up. */
  private readOption(at: number): number {
    const word = this.args.keyword(at);
    const { centre, stores } = this.dialect;
    if (word === 'withdist') this.withDistance = true;
    else if (word === 'withhash') this.withScore = true;
    else if (word === 'withcoord') this.withPosition = true;
    else if (word === 'any') this.any = true;
    else if (word === 'asc') this.order = 1;
    else if (word === 'desc') this.order = -1;
    else if (word === 'storedist' && stores && centre === 'keywords') this.storesDistance = true;
    else return 1 + this.readValues(word, at + 1);
    return 1;
  }

  private readValues(word: string, at: number): number {
    const { args, dialect, origin, extent } = this;
    const left = args.count - at;
    if (word === 'count' && left >= 1) {
      this.count = args.integer(at);
      if (this.count <= 0) throw new CommandError('ERR COUNT must be > 0');
      return 1;
    }
    if (dialect.centre !== 'keywords') {
      if (!dialect.stores || left < 1 || (word !== 'store' && word !== 'storedist'))
        throw syntaxError();
      this.target = at;
      this.storesDistance = word === 'storedist';
      return 1;
    }
    const isUnshaped = origin === undefined && extent === undefined;
    if (word === 'bypolygon' && left >= 2 && (isUnshaped || origin === 'polygon')) {
      if (this.client.knows(NEWEST)) return this.readPolygon(at);
    }
    if (origin === 'polygon') throw syntaxError();
    if (word === 'frommember' && left >= 1 && origin !== 'position') return this.readMember(at);
    if (word === 'fromlonlat' && left >= 2 && origin !== 'member') return this.readPosition(at);
    if (word === 'byradius' && left >= 2 && extent?.isBox !== true) return this.readRadius(at);
    if (word === 'bybox' && left >= 3 && extent?.isBox !== false) return this.readBox(at);
    throw syntaxError();
  }

  private readMember(at: number): number {
    this.origin = 'member';
    this.centre = locateMember(this.client, this.source, at);
    if (this.centre === undefined && this.source !== NO_ENTRY) {
      throw new CommandError('ERR could not decode requested zset member');
    }
    return 1;
  }

  private readPosition(at: number): number {
    this.origin = 'position';
    this.centre = positionAt(this.args, at);
    return 2;
  }

  private readRadius(at: number): number {
    const radius = this.args.double(at, 'ERR need numeric radius');
    if (radius < 0) throw new CommandError('ERR radius cannot be negative');
    const unit = (this.unit = unitAt(this.args, at + 1));
    this.extent = { isBox: false, halfWidth: radius * unit, halfHeight: radius * unit };
    return 2;
  }

  private readBox(at: number): number {
    const width = this.args.double(at, 'ERR need numeric width');
    const height = this.args.double(at + 1, 'ERR need numeric height');
    if (width < 0 || height < 0) throw new CommandError('ERR height or width cannot be negative');
    const unit = (this.unit = unitAt(this.args, at + 2));
    this.extent = { isBox: true, halfWidth: (width / 2) * unit, halfHeight: (height / 2) * unit };
    return 3;
  }

  /** Valkey has this shape, and sends it to its replicas. */
  private readPolygon(at: number): number {
    const count = this.args.integerIn(
      at,
      -(2 ** 31),
      2 ** 31 - 1,
      'ERR invalid number of vertices',
    );
    if (count < 3 || at + count * 2 >= this.args.count) {
      throw new CommandError('ERR GEOSEARCH BYPOLYGON must have at least 3 vertices');
    }
    const corners = new Float64Array(count * 2);
    for (let i = 0; i < corners.length; i += 2) {
      const { longitude, latitude } = positionAt(this.args, at + 1 + i);
      corners[i] = longitude;
      corners[i + 1] = latitude;
    }
    const polygon = new Polygon(corners);
    const { centre, reach } = polygon;
    this.origin = 'polygon';
    this.centre = centre;
    this.extent = { isBox: false, halfWidth: reach, halfHeight: reach, polygon };
    return 1 + corners.length;
  }

  private check(): void {
    const byKeywords = this.dialect.centre === 'keywords';
    if (this.target !== undefined && this.details > 0) {
      const subject = byKeywords ? 'GEOSEARCHSTORE' : 'STORE option in GEORADIUS';
      throw new CommandError(
        `ERR ${subject} is not compatible with WITHDIST, WITHHASH and WITHCOORD options`,
      );
    }
    if (byKeywords && (this.origin === undefined || this.extent === undefined)) {
      const choice = this.origin === undefined ? 'FROMMEMBER or FROMLONLAT' : 'BYRADIUS and BYBOX';
      throw new CommandError(
        `ERR exactly one of ${choice} can be specified for ${this.args.text(0)}`,
      );
    }
    if (this.any && this.count === Infinity) {
      throw new CommandError('ERR the ANY argument requires COUNT argument');
    }
  }
}
