import type { Socket } from 'node:net';
import { MessageParser, PagedResultsControl, SearchResponse } from 'ldapts';

/**
 * ldapts ends a search at an empty page even if the directory has more to give, and does not say so. The people after
 * that page would then be removed. So this reads the directory's answers too, and notes what the last page said.
 */
export class PagingWatch {
  hasMore = false;

  /** Takes a socket that carries LDAP in clear, or the TLS socket around one. */
  follow<Stream extends Socket>(socket: Stream): Stream {
    const parser = new MessageParser();
    parser.on('message', (message) => {
      if (!(message instanceof SearchResponse)) return;
      const paging = message.controls?.find((control) => control instanceof PagedResultsControl);
      this.hasMore = Boolean(paging?.value?.cookie?.length);
    });
    // An answer that cannot be read does not show that a search is complete.
    parser.on('error', () => (this.hasMore = true));
    return socket.on('data', (data: Buffer) => parser.read(data, new Map()));
  }
}
