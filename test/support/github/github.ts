import { randomUUID } from 'node:crypto';
import { ACTIONS_LOGIN, APP_ID, APP_LOGIN, Credentials } from './credentials.ts';
import { Faults } from './faults.ts';
import type { HostedRepository } from './hosted-repository.ts';
import { found, type Json } from './http.ts';
import type { Account, Installation, Permissions } from './records.ts';
import { userJson } from './shapes.ts';
import { type GitHubEvent, Webhooks } from './webhooks.ts';

/** What the App was registered with. */
export interface Manifest {
  default_permissions: Permissions;
  default_events: string[];
}

export interface LoggedRequest {
  method: string;
  path: string;
  /** The route's name, `git` for git's own requests, or undefined for an unknown one. */
  route: string | undefined;
  repository: string | undefined;
  login: string;
  body: unknown;
  /** Zero for a dropped connection. */
  status: number;
  faulted: boolean;
  time: number;
}

export interface Addresses {
  /** Web pages and git. */
  url: string;
  apiUrl: string;
  /** Job logs come from another origin, which must not be sent the token. */
  storageUrl: string;
}

const UNSUBSCRIBED_EVENTS = ['installation', 'installation_repositories'];
const CHECK_EVENTS = ['check_run', 'check_suite'];

/** Everything that the stand-in knows, apart from what belongs to one repository. */
export class GitHub implements Addresses {
  readonly url: string;
  readonly apiUrl: string;
  readonly storageUrl: string;
  readonly manifest: Manifest;
  readonly credentials = new Credentials();
  readonly webhooks = new Webhooks();
  readonly faults = new Faults();
  readonly accounts = new Map<string, Account>();
  readonly repositories = new Map<string, HostedRepository>();
  readonly installations = new Map<number, Installation>();
  /** Codes that the manifest flow has handed out. Each converts once. */
  readonly manifestCodes = new Set<string>();
  readonly requests: LoggedRequest[] = [];
  /** Requests that no correct client would send. */
  readonly violations: string[] = [];
  #lastId = 5000;

  constructor(addresses: Addresses, manifest: Manifest) {
    this.url = addresses.url;
    this.apiUrl = addresses.apiUrl;
    this.storageUrl = addresses.storageUrl;
    this.manifest = manifest;
    this.ensureAccount({ login: APP_LOGIN, type: 'Bot' });
    this.ensureAccount({ login: ACTIONS_LOGIN, type: 'Bot', id: 41898282 });
  }

  get appEnv(): Record<string, string> {
    return {
      APP_ID: String(APP_ID),
      PRIVATE_KEY: this.credentials.privateKey,
      WEBHOOK_SECRET: this.webhooks.secret,
      GITHUB_API_URL: this.apiUrl,
    };
  }

  nextId(): number {
    return ++this.#lastId;
  }

  account(login: string): Account {
    return found(this.accounts.get(login));
  }

  ensureAccount(wanted: Omit<Account, 'id'> & { id?: number }): Account {
    const account = this.accounts.get(wanted.login) ?? { id: this.nextId(), ...wanted };
    this.accounts.set(account.login, account);
    return account;
  }

  /** Raises an event, and sends it to the installation if the App subscribes to it. */
  raise(name: string, sender: string, fields: Json, installation?: Installation): GitHubEvent {
    const payload = { ...fields, sender: userJson(this, sender) };
    const event = { id: randomUUID(), name, sender, payload };
    if (installation && this.#subscribes(name, installation)) {
      const addressed = { installation: { id: installation.id }, ...payload };
      void this.webhooks.deliver({ ...event, payload: addressed });
    }
    return event;
  }

  /** Throws if a request since the last call was unknown or did not match GitHub's description. */
  assertValidRequests(): void {
    const violations = this.violations.splice(0);
    if (violations.length > 0) {
      throw new Error(`The GitHub stand-in got invalid requests:\n${violations.join('\n')}`);
    }
  }

  #subscribes(name: string, { permissions }: Installation): boolean {
    if (CHECK_EVENTS.includes(name) && permissions.checks === 'write') return true;
    return UNSUBSCRIBED_EVENTS.includes(name) || this.manifest.default_events.includes(name);
  }
}
