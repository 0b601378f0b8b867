import { ModelError } from '../errors';
import type { ToolClient } from './client';
import { option } from './encoding';

/** One address of one of the machine's network interfaces. */
export interface NetworkInterface {
  readonly name: string;
  readonly address: string;
  readonly cidr: string | undefined;
}

/** The addresses of an endpoint or an extra binding. */
export interface Network {
  /** The address to listen on. */
  readonly bindAddress: string | undefined;
  /** The address to tell other applications. */
  readonly ingressAddress: string | undefined;
  readonly ingressAddresses: readonly string[];
  /** The subnets that this unit's traffic appears to come from. */
  readonly egressSubnets: readonly string[];
  readonly interfaces: readonly NetworkInterface[];
}

/** A port or a range with its protocol, such as `'53/udp'` or `'8000-8099/tcp'`. A number is a TCP port. */
export type Port = number | 'icmp' | `${number | `${number}-${number}`}/${'tcp' | 'udp'}`;

/** A port that this unit has opened. */
export interface OpenedPort {
  readonly port: Exclude<Port, number>;
  /** The endpoints that it is open for, or undefined for all of them. */
  readonly endpoints: readonly string[] | undefined;
}

interface RawNetwork {
  'bind-addresses'?: { 'interface-name'?: string; addresses?: { value?: string; cidr?: string }[] | null }[];
  'ingress-addresses'?: string[];
  'egress-subnets'?: string[];
}

export function networkGet(tools: ToolClient, binding: string, relationId?: number): Network {
  const raw = (tools.read('network-get', [...option('-r', relationId), binding]) ?? {}) as RawNetwork;
  const interfaces = (raw['bind-addresses'] ?? []).flatMap(({ 'interface-name': name = '', addresses }) =>
    (addresses ?? []).flatMap(({ value, cidr }) =>
      value ? [{ name, address: value, cidr: cidr === '' ? undefined : cidr }] : [],
    ),
  );
  const ingressAddresses = raw['ingress-addresses'] ?? [];
  return {
    bindAddress: interfaces[0]?.address,
    ingressAddress: ingressAddresses[0],
    ingressAddresses,
    egressSubnets: raw['egress-subnets'] ?? [],
    interfaces,
  };
}

/** Spells a port as `opened-ports` does. */
export function portName(port: Port): OpenedPort['port'] {
  if (port === 'icmp') return port;
  const [, first, last = first, protocol = 'tcp'] =
    /^(\d+)(?:-(\d+))?(?:\/(tcp|udp))?$/.exec(String(port)) ?? [];
  const [from, to] = [Number(first), Number(last)];
  if (!(from >= 1 && from <= to && to <= 65535)) {
    throw new ModelError(`${port} is not a port: use 1 to 65535, as in 80, "53/udp" or "8000-8099/tcp"`);
  }
  return `${from === to ? from : `${from}-${to}`}/${protocol}` as OpenedPort['port'];
}

export function openedPorts(tools: ToolClient): OpenedPort[] {
  return ((tools.read('opened-ports', ['--endpoints']) ?? []) as string[]).map((line) => {
    const [port, ...endpoints] = line.split(/[ (),]+/).filter(Boolean);
    const forAll = endpoints.length === 0 || endpoints.includes('*');
    return { port: port as OpenedPort['port'], endpoints: forAll ? undefined : endpoints };
  });
}

export function changePort(
  tools: ToolClient,
  tool: 'open-port' | 'close-port',
  port: Port,
  endpoints?: readonly string[],
): void {
  // To Juju, no endpoints means all of them.
  if (endpoints?.length === 0) throw new ModelError(`${tool}: the list of endpoints is empty`);
  tools.run(tool, [...option('--endpoints', endpoints?.join(',')), portName(port)]);
  tools.forget('opened-ports');
}
