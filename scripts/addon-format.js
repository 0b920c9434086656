// Reads from an addon's bytes what decides where it loads. Both formats are 64-bit little-endian.
import { createHash } from 'node:crypto';

const ELF = { magic: 0x464c457f, sharedObject: 3, machines: { 62: 'x64', 183: 'arm64' } };
const SECTION = { symbols: 2, dynamicSymbols: 11 };
const MACH_O = { magic: 0xfeedfacf, dylib: 6, cpus: { 0x1000007: 'x64', 0x100000c: 'arm64' } };
const COMMAND = { symbols: 2, symbolRanges: 0xb, signature: 0x1d, build: 0x32 };
const AD_HOC = 2;

const times = (length, make) => Array.from({ length }, (_, index) => make(index));
const compareVersions = (a, b) => a.localeCompare(b, 'en', { numeric: true });

function readElf(bytes) {
  const offset = (at) => Number(bytes.readBigUInt64LE(at));
  const sections = times(bytes.readUInt16LE(60), (index) => {
    const at = offset(40) + 64 * index;
    const content = bytes.subarray(offset(at + 24), offset(at + 24) + offset(at + 32));
    return { type: bytes.readUInt32LE(at + 4), link: bytes.readUInt32LE(at + 40), content };
  });
  const { link } = sections.find(({ type }) => type === SECTION.dynamicSymbols);
  const names = sections[link].content.toString('latin1').split('\0');
  const glibc = names.flatMap((name) => /^GLIBC_([\d.]+)$/.exec(name)?.[1] ?? []);
  const sectionNames = sections[bytes.readUInt16LE(62)].content;
  return {
    platform: 'linux',
    arch: ELF.machines[bytes.readUInt16LE(18)],
    libc: names.includes('libc.so') ? 'musl' : undefined,
    library: bytes.readUInt16LE(16) === ELF.sharedObject,
    stripped:
      !sections.some(({ type }) => type === SECTION.symbols) && !sectionNames.includes('.debug_'),
    needs: glibc.sort(compareVersions).at(-1),
  };
}

/** An ad-hoc signature is a directory of the hash of each page before it. It is big-endian. */
function hasAdHocSignature(bytes, start) {
  const blobs = times(bytes.readUInt32BE(start + 8), (index) => start + 12 + 8 * index);
  const entry = blobs.find((at) => bytes.readUInt32BE(at) === 0);
  const directory = bytes.subarray(start + bytes.readUInt32BE(entry + 4));
  const [flags, hashes, limit] = [12, 16, 32].map((at) => directory.readUInt32BE(at));
  const page = 2 ** directory[39];
  const matches = times(Math.ceil(limit / page), (index) =>
    createHash('sha256')
      .update(bytes.subarray(index * page, Math.min(limit, (index + 1) * page)))
      .digest()
      .equals(directory.subarray(hashes + 32 * index, hashes + 32 * (index + 1))),
  );
  return (flags & AD_HOC) !== 0 && limit === start && matches.every(Boolean);
}

function readMachO(bytes) {
  const commands = new Map();
  for (let left = bytes.readUInt32LE(16), at = 32; left > 0; left--) {
    commands.set(bytes.readUInt32LE(at), bytes.subarray(at));
    at += bytes.readUInt32LE(at + 4);
  }
  const field = (command, at) => commands.get(command)?.readUInt32LE(at);
  const localNames = times(field(COMMAND.symbolRanges, 12), (index) => {
    const symbol = field(COMMAND.symbols, 8) + 16 * (field(COMMAND.symbolRanges, 8) + index);
    const name = field(COMMAND.symbols, 16) + bytes.readUInt32LE(symbol);
    return bytes.toString('latin1', name, bytes.indexOf(0, name));
  });
  const system = field(COMMAND.build, 12);
  const signature = field(COMMAND.signature, 8);
  return {
    platform: 'darwin',
    arch: MACH_O.cpus[bytes.readUInt32LE(4)],
    library: bytes.readUInt32LE(12) === MACH_O.dylib,
    // Zig's linker always names the jumps that it adds.
    stripped: localNames.every((name) => name.endsWith('__thunk')),
    needs: `${system >>> 16}.${(system >>> 8) & 0xff}`,
    signed: signature !== undefined && hasAdHocSignature(bytes, signature),
  };
}

/** Says why these bytes are no release for the target, whose oldest glibc or macOS is `floor`. */
export function faultsOf(bytes, { platform, arch, libc }, floor) {
  const magic = bytes.length < 64 ? 0 : bytes.readUInt32LE(0);
  const read = { [ELF.magic]: readElf, [MACH_O.magic]: readMachO }[magic];
  if (!read) return ['is neither ELF nor Mach-O'];
  const found = read(bytes);
  const target = (...parts) => parts.filter(Boolean).join('-');
  const actual = target(found.platform, found.arch, found.libc);
  if (actual !== target(platform, arch, libc)) return [`is for ${actual}`];
  return [
    !found.library && 'is not a shared library',
    !found.stripped && 'is not stripped',
    !bytes.includes('napi_register_module_v1') && 'is not a Node-API addon',
    floor && compareVersions(found.needs, floor) > 0 && `needs ${found.needs}, not ${floor}`,
    actual === 'darwin-arm64' && !found.signed && 'has no valid ad-hoc signature',
  ].filter(Boolean);
}
