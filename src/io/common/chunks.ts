/** The bytes of a file, piece by piece. Each chunk is the taker's to keep. */
export type Chunks = IterableIterator<Buffer>;
