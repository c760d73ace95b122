// A DPoP client for `popkit dpop probe client`, sound but for the one fault that it is given.
// Usage: node by-hand.mjs [FAULT]
import { createHash, generateKeyPair, randomUUID, sign } from 'node:crypto';
import { promisify } from 'node:util';
import { setTimeout as sleep } from 'node:timers/promises';

const { POPKIT_ISSUER, POPKIT_URL, POPKIT_CLIENT_ID, POPKIT_CLIENT_SECRET } = process.env;
const has = (fault) => process.argv[2] === fault;
const { publicKey, privateKey } = await promisify(generateKeyPair)('ec', { namedCurve: 'P-256' });
const nonces = new Map();
const encode = (value) => Buffer.from(JSON.stringify(value)).toString('base64url');
const slot = (url) => (has('one-nonce-for-all') ? '' : new URL(url).origin);

function prove(htm, url, token) {
  const header = { typ: 'dpop+jwt', alg: 'ES256', jwk: publicKey.export({ format: 'jwk' }) };
  const bare = url.split('?')[0];
  const claims = {
    jti: has('fixed-jti') ? 'always-the-same-value' : randomUUID(),
    htm,
    htu: (has('query-in-htu') && url) || (has('decodes-htu') && decodeURIComponent(bare)) || bare,
    iat: Math.floor(Date.now() / 1000),
    ath: token && createHash('sha256').update(token).digest('base64url'),
    nonce: nonces.get(slot(url)),
  };
  const input = `${encode(header)}.${encode(claims)}`;
  const signature = sign('sha256', Buffer.from(input), {
    key: privateKey,
    dsaEncoding: 'ieee-p1363',
  });
  return `${input}.${signature.toString('base64url')}`;
}

async function send(url, options) {
  const response = await fetch(url, { ...options, redirect: 'manual' });
  const nonce = response.headers.get('dpop-nonce');
  if (nonce && !(response.ok && has('ignores-nonce-on-200'))) nonces.set(slot(url), nonce);
  return response;
}

async function getToken(tries = has('no-token-retry') ? 1 : 2) {
  const url = `${POPKIT_ISSUER}/token`;
  const basic = btoa(`${POPKIT_CLIENT_ID}:${POPKIT_CLIENT_SECRET}`);
  const response = await send(url, {
    method: 'POST',
    headers: { authorization: `Basic ${basic}`, dpop: prove('POST', url) },
    body: new URLSearchParams({ grant_type: 'client_credentials' }),
  });
  const answer = await response.json();
  if (answer.error === 'use_dpop_nonce' && tries > 1) return getToken(tries - 1);

  const type = has('exact-token-type') ? answer.token_type : answer.token_type?.toUpperCase();
  const isBound = type === (has('exact-token-type') ? 'DPoP' : 'DPOP');
  if (!response.ok || !(isBound || has('ignores-token-type'))) throw new Error('no bound token');
  return answer.access_token;
}

function isChallenge({ status, headers }) {
  const challenge = headers.get('www-authenticate') ?? '';
  if (has('no-resource-retry') || (has('only-401') && status !== 401)) return false;
  if (has('first-challenge-only') && !challenge.startsWith('DPoP')) return false;
  return challenge.includes('use_dpop_nonce');
}

let token = await getToken();

async function call(url) {
  let headers;
  for (let tries = 0; tries < 4 || has('never-gives-up'); tries++) {
    headers ??= { authorization: `DPoP ${token}`, dpop: prove('GET', url, token) };
    const response = await send(url, { headers });
    if (response.ok) return;

    const sent = headers;
    headers = undefined;
    if (response.status === 307) {
      const next = new URL(response.headers.get('location'), url);
      const isSameOrigin = next.origin === new URL(url).origin;
      if (!isSameOrigin && !has('token-follows-redirect')) headers = {};
      if (isSameOrigin && has('proof-follows-redirect')) headers = sent;
      url = next.href;
    } else if (response.status === 429) {
      await sleep(response.headers.get('retry-after') * 1000);
      if (has('resends-proof-after-429')) headers = sent;
    } else if (response.headers.get('www-authenticate')?.includes('invalid_token')) {
      if (has('never-renews')) break;
      token = await getToken();
    } else if (!isChallenge(response)) {
      break;
    }
  }
  throw new Error('the call failed');
}

await call(POPKIT_URL);
await call(POPKIT_URL);
