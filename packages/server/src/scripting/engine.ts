import type { Client } from '../clients/client.ts';
import { CommandError, OutputLimitError } from '../dispatch/errors.ts';
import type { Compiled } from './compiled.ts';
import type { Registration } from './functions/registration.ts';
import type { Run } from './run.ts';
import { Vm, type VmParts } from './vm.ts';

/** Owns a VM: starts it on first use, and drops it when it is flushed or breaks. */
export class Engine {
  private vm: Vm | undefined = undefined;
  private parts: VmParts | undefined = undefined;
  private generations = 0;

  constructor(
    private readonly kind: Run['kind'],
    private readonly connect: () => VmParts,
  ) {}

  get usedMemory(): number {
    return this.vm?.lua.memoryUsed() ?? 0;
  }

  holds({ generation }: Compiled): boolean {
    return this.vm?.generation === generation;
  }

  release(compiled: Compiled): void {
    if (this.holds(compiled)) this.vm?.lua.unref(compiled.ref);
  }

  reset(): void {
    this.vm = undefined;
    // The last call's arguments lie in the VM's memory, and would keep it alive.
    this.parts?.script.client.args.unload();
  }

  compileScript(code: string): Compiled {
    return this.withVm((vm) => ({ generation: vm.generation, ref: vm.compileScript(code) }));
  }

  loadLibrary(code: string, timeoutMs: number): Registration[] {
    return this.withVm((vm) => vm.loadLibrary(code, timeoutMs));
  }

  /** Answers the caller's request with code that the engine `holds`. */
  run(caller: Client, { ref }: Compiled, name: string, flags: number, keyCount: number): void {
    const { script, watchdog, clock } = this.parts!;
    const run = { caller, kind: this.kind, name, flags, started: clock.elapsed, wrote: false };
    const { reply } = caller;
    const replied = reply.pending;
    // Its commands propagate, and the script does not.
    caller.effects.propagation = 'never';
    script.begin(caller);
    watchdog.begin(run);
    try {
      this.vm!.call(run, ref, keyCount);
    } catch (error) {
      reply.truncate(replied);
      throw this.discardVm(error);
    } finally {
      watchdog.end();
      script.end();
    }
  }

  private withVm<T>(use: (vm: Vm) => T): T {
    this.parts ??= this.connect();
    this.vm ??= new Vm(this.kind, ++this.generations, this.parts);
    try {
      return use(this.vm);
    } catch (error) {
      throw error instanceof CommandError ? error : this.discardVm(error);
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
