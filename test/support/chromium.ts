import { chromium, type Browser } from 'playwright-core';

/** A headless Chromium that can reach this machine only. */
export function launchChromium(): Promise<Browser> {
  return chromium.launch({
    executablePath: process.env.LOCKSCOPE_CHROMIUM ?? '/usr/bin/chromium',
    args: ['--disable-quic', '--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1'],
  });
}
