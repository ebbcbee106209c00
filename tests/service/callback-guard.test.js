// The guard as a function of text and of an injected resolver: nothing here opens a socket.
import { describe, expect, it } from 'vitest';
import { callbackAddresses, checkCallback } from '../../src/clients/callback.js';

const REFUSAL = /loopback, private or link-local.*CALLBACK_ALLOW_HOSTS/;
const PUBLIC = ['93.184.216.34', '172.32.0.1', '2606:2800:220:1::1', '::ffff:93.184.216.34'];
const NOT_PUBLIC = [
  ...['127.0.0.1', '127.9.9.9', '0.0.0.0', '10.1.2.3', '172.16.0.1', '172.31.255.255', '192.168.0.1'],
  ...['169.254.1.1', '100.64.0.1', '224.0.0.1', '255.255.255.255'],
  ...['::', '::1', 'fe80::1', 'fd00::1', 'ff02::1'],
  // IPv6 forms that carry an IPv4 address: mapped, compatible, NAT64 and 6to4.
  ...['::ffff:10.0.0.1', '::10.0.0.1', '64:ff9b::a00:1', '2002:a00:1::'],
];
const urlOf = (address) => `http://${address.includes(':') ? `[${address}]` : address}/answers`;
const records = (...addresses) => addresses.map((address) => ({ address, family: address.includes(':') ? 6 : 4 }));

describe('a callback URL', () => {
  it('passes with a name or a public address', () => {
    for (const url of ['https://reasoner.example/answers?id=1', ...PUBLIC.map(urlOf)]) {
      expect(checkCallback(url, []).href).toBe(new URL(url).href);
    }
  });

  it.each(['ftp://reasoner.example/', 'file:///answers', 'reasoner.example/answers', 'http://', ''])(
    'must be http or https, unlike "%s"',
    (url) => expect(() => checkCallback(url, [])).toThrow(/give an http or https URL/),
  );

  it.each([
    ...NOT_PUBLIC.map(urlOf),
    ...['localhost', 'LOCALHOST.', 'a.localhost', '2130706433', '0x7f.1', '0177.0.0.1'].map(urlOf),
    'http://reasoner.example@10.0.0.1/',
  ])('is refused as %s', (url) => expect(() => checkCallback(url, [])).toThrow(REFUSAL));

  it('passes where its host, or its host and port, is allowed', () => {
    const allowed = ['10.0.0.1', '::1', 'localhost:9000', '10.0.0.3:443'];
    for (const url of ['http://10.0.0.1:81/', 'http://[::1]/', 'http://localhost:9000/', 'https://10.0.0.3/']) {
      expect(checkCallback(url, allowed).href).toBe(url);
    }
    for (const url of ['http://10.0.0.11/', 'http://localhost:9001/', 'http://10.0.0.3/']) {
      expect(() => checkCallback(url, allowed)).toThrow(REFUSAL);
    }
  });
});

describe("a callback's name", () => {
  const url = new URL('https://reasoner.example/answers');

  it('is resolved once, and gives the very addresses that were judged', async () => {
    const asked = [];
    const resolve = async (host) => asked.push(host) && records(...PUBLIC);
    expect(await callbackAddresses(url, [], resolve)).toEqual(records(...PUBLIC));
    expect(asked).toEqual(['reasoner.example']);
  });

  it.each(NOT_PUBLIC)('is refused if %s is among its addresses', async (address) => {
    await expect(callbackAddresses(url, [], async () => records(PUBLIC[0], address))).rejects.toThrow(REFUSAL);
  });

  it('may have a private address if it is allowed by its whole name', async () => {
    const resolve = async () => records('10.0.0.1');
    expect(await callbackAddresses(url, ['reasoner.example'], resolve)).toEqual(records('10.0.0.1'));
    await expect(callbackAddresses(url, ['example', 'other.reasoner.example'], resolve)).rejects.toThrow(REFUSAL);
  });
});
