import type { Ref, Slice } from '@tiny-redis/keyspace/internal';
import type { Client } from '../../core/dispatch/client.ts';
import { CommandError, OutputLimitError } from '../../core/dispatch/errors.ts';
import type { Ledger } from '../../core/ledger.ts';
import type { Register } from './bridge/registration.ts';
import { Field, type Records } from './records.ts';
import { StoredRun, type Run } from './run.ts';
import { startVm, type Vm, type VmParts } from './vm.ts';

/** Compiled scripts may fill this part of a VM. Then it starts anew, to leave room for running. */
const SHARE_FOR_SCRIPTS = 1 / 4;

/** Owns a VM: starts it on first use, and drops it when it is flushed or breaks. */
export class Engine {
  private vm: Vm | undefined = undefined;
  private parts: VmParts | undefined = undefined;
  /** That of the latest VM. A record that was never compiled has 0. */
  private generation = 0;
  private recordBytes = 0;
  /** What the ledger has of this engine. */
  private counted = 0;

  constructor(
    private readonly kind: Run['kind'],
    private readonly ledger: Ledger,
    private readonly connect: () => VmParts,
  ) {}

  get usedMemory(): number {
    return this.vm?.lua.memoryUsed() ?? 0;
  }

  /** Brings the ledger up to date with the VM, and with the records of what it runs. */
  count(recordBytes = this.recordBytes): void {
    const bytes = recordBytes + this.usedMemory;
    this.ledger.limited += bytes - this.counted;
    this.recordBytes = recordBytes;
    this.counted = bytes;
  }

  /** Gives a record the code that the VM has just compiled. */
  bind(records: Records, record: Ref, code: number): void {
    records.set(record, Field.generation, this.generation);
    records.set(record, Field.code, code);
  }

  holds(records: Records, record: Ref): boolean {
    return this.vm !== undefined && records.get(record, Field.generation) === this.generation;
  }

  release(records: Records, record: Ref): void {
    if (this.holds(records, record)) this.vm?.lua.unref(records.get(record, Field.code));
  }

  reset(): void {
    this.vm = undefined;
    // The last call's arguments lie in the VM's memory, and would keep it alive.
    this.parts?.script.client.args.unload();
    this.count();
  }

  compileScript(code: Slice): number {
    if (this.parts && this.usedMemory > this.parts.memoryLimit * SHARE_FOR_SCRIPTS) this.reset();
    return this.withVm((vm) => vm.compileScript(code));
  }

  loadLibrary(code: Slice, timeoutMs: number, register: Register): void {
    this.withVm((vm) => vm.loadLibrary(code, timeoutMs, register));
  }

  /** Answers the caller's request with code that the engine `holds`. */
  run(caller: Client, code: number, name: Slice, flags: number, keyCount: number): void {
    const { script, watchdog, clock } = this.parts!;
    const run = new StoredRun(caller, this.kind, name, flags, clock.elapsed);
    const { reply } = caller;
    const replied = reply.pending;
    // Its commands propagate, and the script does not.
    caller.effects.propagation = 'never';
    script.begin(caller, flags);
    watchdog.begin(run);
    try {
      this.vm!.call(run, code, keyCount);
    } catch (error) {
      reply.truncate(replied);
      throw this.discardVm(error);
    } finally {
      watchdog.end();
      script.end();
      this.count();
    }
  }

  private withVm<T>(use: (vm: Vm) => T): T {
    if (this.vm === undefined) {
      this.vm = startVm(this.kind, (this.parts ??= this.connect()));
      this.generation++;
    }
    try {
      return use(this.vm);
    } catch (error) {
      throw error instanceof CommandError ? error : this.discardVm(error);
    } finally {
      this.count();
    }
  }

  /** An exception that passed through Lua has left it in no known state. Sources outlive it. */
  private discardVm(error: unknown): Error {
    this.reset();
    if (error instanceof OutputLimitError) return error;
    const reason = error instanceof RangeError ? 'ran out of stack or memory' : 'failed';
    const during = 'the Lua VM, which will be restarted';
    return new CommandError(this.parts!.log.faultReply(`ERR the Lua VM ${reason}`, during, error));
  }
}
