/** By zip's number, as APPNOTE 4.4.2 has them, save that 11 is NTFS to Info-ZIP. */
const ZIP_HOSTS = [
  ...['ms-dos', 'amiga', 'openvms', 'unix', 'vm/cms', 'atari', 'os/2', 'macos', 'z-system', 'cp/m', 'windows'],
  ...['windows', 'vse', 'risc os', 'windows', 'mvs', 'beos', 'tandem', 'os/400', 'unix'],
];

const SEVEN_ZIP_HOSTS: Partial<Record<string, string>> = {
  ...{ 'ms dos': 'ms-dos', msdos: 'ms-dos', 'mac os': 'macos', mac: 'macos' },
  ...{ win32: 'windows', win95: 'windows', 'windows 95': 'windows', 'windows nt': 'windows' },
};

export function zipHostSystem(host: number): string {
  return ZIP_HOSTS.at(host) ?? String(host);
}

/** From the name in 7-Zip's listing, which differs between formats. */
export function listedHostSystem(name: string): string {
  return SEVEN_ZIP_HOSTS[name.toLowerCase()] ?? name.toLowerCase();
}
