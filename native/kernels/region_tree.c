/* Clusters joined into ever larger regions, by the strongest entries first (Kruskal 1956). */
#include "../runtime/memory.h"
#include "loops.h"
#include "regions.h"

/* Entries within a factor of 2 to this power join their regions at the same time. */
enum { LEVEL_BITS = 7 };
/* The level of entries that join nothing until all others have. */
enum { LAST = -10000 };

/* A link that does not yet lie within a region. */
typedef struct {
  int32_t from, to, level;
  double sum;
} open_link;

typedef struct {
  open_link *links;
  size_t open;
  int32_t *parents, *leaders, regions;
  double *cuts;
} forest;

static size_t open_links(const bk_region_tree *job, open_link *to) {
  const int32_t top = bk_exponent_of(job->largest);
  size_t count = 0;
  for (const double *link = job->links; link < job->links + job->link_count * BK_LINK_FIELDS; link += BK_LINK_FIELDS) {
    const double a = link[BK_LINK_FROM], b = link[BK_LINK_TO], size = link[BK_LINK_LARGEST];
    if (!(a >= 0 && a < (double)job->clusters && b >= 0 && b < (double)job->clusters)) continue;
    const int32_t above = bk_exponent_of(size) - top;
    const int32_t level = size > 0 ? (above > 0 ? above + LEVEL_BITS - 1 : above) / LEVEL_BITS : LAST;
    to[count++] = (open_link){(int32_t)a, (int32_t)b, level, link[BK_LINK_SUM]};
  }
  return count;
}

/* Moves each end up to its parent, adds to the cuts of the regions from `fresh` on, and returns the highest level left.
 */
static int32_t lift(forest *f, int32_t fresh) {
  int32_t highest = LAST;
  size_t kept = 0;
  for (size_t k = 0; k < f->open; k++) {
    open_link link = f->links[k];
    if (f->parents[link.from] >= 0) link.from = f->parents[link.from];
    if (f->parents[link.to] >= 0) link.to = f->parents[link.to];
    if (link.from == link.to) continue;
    if (link.from >= fresh) f->cuts[link.from] += link.sum;
    highest = link.level > highest ? link.level : highest;
    f->links[kept++] = link;
  }
  f->open = kept;
  return highest;
}

static int32_t leader_of(int32_t *leaders, int32_t region) {
  while (leaders[region] != region) region = leaders[region] = leaders[leaders[region]];
  return region;
}

static void join_level(forest *f, int32_t level) {
  for (const open_link *link = f->links; link < f->links + f->open; link++) {
    if (link->level != level) continue;
    const int32_t joined = leader_of(f->leaders, link->from);
    f->leaders[joined] = leader_of(f->leaders, link->to);
  }
  for (const open_link *link = f->links; link < f->links + f->open; link++) {
    if (link->level != level) continue;
    const int32_t leader = leader_of(f->leaders, link->from);
    if (f->parents[leader] < 0) f->parents[leader] = f->regions++;
    f->parents[link->from] = f->parents[link->to] = f->parents[leader];
  }
}

/* The leaders are spent by now, and hold each region's top. */
static void number_parts(const forest *f, int32_t *numbers, bk_region_tree *job) {
  int32_t *const tops = f->leaders, parts = 0;
  for (int32_t region = f->regions; region-- > 0;) {
    tops[region] = f->parents[region] < 0 ? region : tops[f->parents[region]];
    numbers[region] = -1;
  }
  for (int32_t region = 0; region < f->regions; region++) {
    if (numbers[tops[region]] < 0) numbers[tops[region]] = parts++;
    job->part_of[region] = numbers[tops[region]];
  }
  job->parts = (size_t)parts;
}

bk_status bk_grow_regions(bk_region_tree *job) {
  const size_t most = bk_most_regions(job->clusters, job->link_count);
  open_link *const links = bk_allocate(job->link_count, sizeof *links);
  int32_t *const memory = bk_allocate(most, 3 * sizeof *memory);
  if (links && memory) {
    forest f = {links, open_links(job, links), memory, memory + most, (int32_t)job->clusters, job->cuts};
    for (size_t region = 0; region < most; region++) {
      f.parents[region] = -1;
      f.leaders[region] = (int32_t)region;
      f.cuts[region] = 0;
    }
    for (int32_t fresh = 0, level; level = lift(&f, fresh), f.open > 0;) {
      fresh = f.regions;
      join_level(&f, level);
      bk_assert((size_t)f.regions <= most);
    }
    number_parts(&f, memory + 2 * most, job);
    job->regions = (size_t)f.regions;
    memcpy(job->parents, f.parents, job->regions * sizeof *f.parents);
  }
  bk_free(links);
  bk_free(memory);
  return links && memory ? BK_OK : BK_NO_MEMORY;
}
