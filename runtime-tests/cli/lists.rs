//! Walks over a caller's lists that change them, or stop early. Near misses stand beside the proofs.

use crate::libraries::check_functions;
use crate::project::Project;

const NODE: &str = "struct n { struct n *next, *prev; int v; };
    struct l { int size; struct n *first, *last; struct n head; };\n";

#[track_caller]
fn check(functions: &str) {
    check_functions(&format!("{NODE}{functions}"));
}

#[test]
fn a_link_may_lie_in_a_union() {
    check(
        "struct o { int x, y, z; }; struct s { struct u *first; long top; };
        struct u { long v; union { struct { struct u *next; } open; struct o *other; char *text; } as; };
        void ends_union(struct s *s) {
          s->top = 1; for (struct u *p = s->first; p; p = p->as.open.next) p->v = 0; }
        void ends_union_twice(struct s *s) { ends_union(s); ends_union(s); }
        void open_union_other(struct u *p) {
          for (; p; p = p->as.open.next) { struct o *o = p->as.other; o->z = 1; } }
        void open_union_text(struct u *p) { for (; p; p = p->as.open.next) p->as.text[8] = 1; }
        void open_union_closed(struct s *s) { s->first->as.text = (char *)s->first; ends_union(s); }",
    );
}

#[test]
fn a_node_may_be_unlinked_from_one_that_trails_it() {
    check(
        "void ends_trailing(struct l *l) {
          for (struct n *b = 0, *p = l->first, *q; p; p = q) { q = p->next; if (!p->v) b = p; else if (b) b->next = q; else l->first = q; } }
        void open_trailing(struct l *l) {
          for (struct n *b = 0, *p = l->first; p; p = p->next) { if (b) p->next = b; b = p; } }",
    );
}

#[test]
fn a_callee_may_relink_the_node_just_left_or_store_null() {
    check(
        "static void ends_release(struct l *l, struct n *p) { p->next = l->last; l->last = p; }
        static void ends_cut(struct n *p) { if (p->prev) p->prev->next = 0; }
        static void ends_tie(struct n *p) { if (p->next) p->next->next = p; }
        void ends_pool(struct l *l, struct n *p) {
          for (struct n *q; p; p = q) { q = p->next; ends_release(l, p); } }
        void open_pool_late(struct l *l, struct n *p) { for (; p; p = p->next) ends_release(l, p); }
        void open_pool_ahead(struct l *l, struct n *p) {
          for (struct n *q; p && (q = p->next); p = q) ends_release(l, q); }
        void open_pool_other(struct l *l, struct n *p, struct n *r) {
          for (struct n *q; p; p = q) { q = p->next; ends_release(l, r); } }
        void ends_cuts(struct n *p) { for (; p; p = p->next) ends_cut(p); }
        void open_ties(struct n *p) { for (struct n *q; p; p = q) { q = p->next; ends_tie(p); } }",
    );
}

#[test]
fn a_walk_may_stop_at_any_node_that_stays_the_same() {
    check(
        "struct n ring;
        void ends_until(struct l *l) { for (struct n *p = l->first; p != l->last; p = p->next) p->v = 0; }
        void ends_copied(struct l *l) {
          struct n *e = &l->head; for (struct n *p = e->next; p != e; p = p->next) {} }
        void ends_global(void) { for (struct n *p = ring.next; p != &ring; p = p->next) {} }
        void open_moved(struct l *l) { for (struct n *p = l->first; p != l->last; p = p->next) l->last = p; }
        void open_cleared(struct l *l) {
          l->last = 0; for (struct n *p = l->first; p != l->last; p = p->next) {} }
        void ends_relay(struct l *l) { l->size = 0; ends_until(l); }
        void open_relay(struct l *l) { l->last = 0; ends_until(l); }
        void open_unset(struct n *h, int c) {
          struct n *e; if (c) e = h; for (struct n *p = h->next; p != e; p = p->next) {} }",
    );
}

#[test]
fn a_step_may_be_a_call_that_returns_a_link() {
    check(
        "static struct n *ends_next(float by, struct n *p) { return p ? p->next : 0; }
        static struct n *ends_stay(struct n *p) { return p->next ? p->next : p; }
        static struct n *ends_first(struct l *l) { return l->first; }
        static struct n *ends_before(struct n *p) { return p->next - 1; }
        void ends_each(struct l *l) { for (struct n *p = ends_first(l); p; p = ends_next(1, p)) p->v = 0; }
        int ends_count(struct n *p) { return p ? 1 + ends_count(ends_next(1, p)) : 0; }
        void open_past_null(struct n *p) { for (;;) p = ends_next(1, p); }
        void open_last(struct n *p) { while (p) p = ends_stay(p); }
        void open_before(struct n *p) { while (p) p = ends_before(p); }
        void open_tied(struct n *p) { for (; p; p = ends_next(1, p)) p->next = p; }",
    );
}

#[test]
fn links_may_lie_in_an_array_within_a_union() {
    check(
        "struct t { int leaf; union { char bits[32]; struct t *sub[4]; } u; };
        int ends_down(struct t *p, unsigned i) { while (p && !p->leaf) p = p->u.sub[i % 4]; return !p; }
        void open_bits(struct t *p, unsigned i) { for (; p; p = p->u.sub[i % 4]) p->u.bits[i % 32] = 1; }
        void open_beside(struct t *p, long by) { while (p->leaf) p = p->u.sub[by % 4] + by; }",
    );
}

#[test]
fn a_recursion_that_changes_its_sentinel_may_go_round_a_ring() {
    let project = Project::of(&format!(
        "{NODE}void swap(struct n *p, struct n *a, struct n *b) {{
          for (struct n *q; p != a; p = q) {{ q = p->next; swap(q, b, a); }} }}"
    ));
    project
        .blact("--entry swap a.c")
        .assert_says("the list from `p` through `next` ends [acyclic]");
}

#[test]
fn a_node_that_is_moved_by_some_bytes_has_left_the_list() {
    check(
        "void open_moved(struct n *p, long by) { while (p && p->next) p = (struct n *)((char *)p->next + by); }",
    );
}
