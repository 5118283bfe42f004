//! Functions over the memory that a caller hands over. In each group, near misses stand beside the proofs.

use crate::libraries::{HEADERS, check_functions};
use crate::project::Project;

const NODE: &str = "void free(void *), *malloc(__SIZE_TYPE__);
    struct n { struct n *next, *prev; int v; }; struct l { int size; struct n *first; };\n";

#[test]
fn a_loop_sees_the_members_that_it_tests() {
    check_functions(
        "struct out { unsigned long used, cap; char *buf; };
        void ends_pad(struct out *o) { while (o->used < o->cap) o->buf[o->used++] = ' '; }
        static void ends_put(struct out *o) { o->buf[o->used++] = 0; }
        void ends_by_helper(struct out *o) { while (o->used < o->cap) ends_put(o); }
        void open_two(struct out *o, struct out *p) { while (o->used < o->cap) { o->used++; p->used = 0; } }
        void open_own(struct out *o) { o->buf = (char *)o; while (o->used < o->cap) o->buf[o->used++ % 8] = 0; }
        void open_hook(struct out *o, void (*f)(void)) { while (o->used < o->cap) { o->used++; f(); } }",
    );
}

#[test]
fn values_come_back_through_nested_out_parameters() {
    check_functions(
        "static int ends_size(const unsigned char *p, int *n) { if (!*p) return -1; *n = *p; return 0; }
        static int ends_head(const unsigned char *p, int *n) { return ends_size(p + 1, n); }
        static int ends_raw(const unsigned char *p, int *n) { *n = *p; return 0; }
        void ends_skip(const unsigned char *p, int left) {
          for (int n; left > 0 && !ends_head(p, &n); left -= n) {} }
        void open_skip(const unsigned char *p, int left) {
          for (int n; left > 0 && !ends_raw(p, &n); left -= n) {} }",
    );
}

#[test]
fn a_pointer_may_leave_its_member_for_the_struct_around_it() {
    check_functions(
        "struct s { int len; char buf[8]; }; struct k { struct k *next; }; struct t { int len; struct k k[2]; };
        struct u { char tag[4]; int len; };
        static void ends_reset(char *b) { ((struct s *)(b - 4))->len = 5; }
        void ends_inside(struct s *s, int i) { while (s->len > 0) { s->len--; s->buf[i] = 5; } }
        void open_callee(struct s *s) { while (s->len > 0) { s->len--; ends_reset(s->buf); } }
        void open_inline(struct s *s) { while (s->len > 0) { s->len--; ((struct s *)(s->buf - 4))->len = 5; } }
        void open_links(struct t *t) { while (t->len > 0) { t->len--; ((struct t *)((char *)t->k - 8))->len = 5; } }
        void open_bytes(struct u *u, int i) { while (u->len > 0) { u->len--; (*(char (*)[8])u)[i] = 5; } }",
    );
}

/// `open` counts `tries` up to 10 around the statement, and `ends` does so around the other.
fn around(prelude: &str, ends: &[&str], open: &[&str]) {
    let function = |(at, (verdict, statement))| {
        format!(
            "void {verdict}_{at}(struct r *r, int i, char *s) {{
              while (r->tries < 10) {{ r->tries++; {statement}; }} }}\n"
        )
    };
    let all = ends.iter().map(|it| ("ends", it)).chain(open.iter().map(|it| ("open", it)));
    check_functions(&format!(
        "{HEADERS}{prelude}\n{}",
        all.enumerate().map(function).collect::<String>()
    ));
}

#[test]
fn a_write_from_an_array_member_may_run_on_into_the_next() {
    around(
        "struct i { int a, b; }; struct r { char name[8]; struct i items[2]; short m[2][2]; int tries; };
        static void ends_wipe(char *p, int n) { while (n-- > 0) *p++ = 0; }
        static void ends_clear(struct i *item) { item->b = 0; }",
        &[
            "r->name[i] = 0",
            "*(r->name + i) = 0",
            "memset(r->name + 4, 0, 4)",
            "r->m[0][i] = 0",
            "ends_clear(&r->items[i])",
            "ends_clear(r->items + i)",
            "r->items[i] = r->items[0]",
            "struct i *p = r->items; p[i].a = 0",
        ],
        &[
            "memset(r->name + 4, 0, 32)",
            "memset(&r->m[1][i], 0, 8)",
            "strncpy(r->name + i, s, 32)",
            "*(long *)&r->m[1][i] = 0",
            "ends_wipe(r->name, sizeof *r)",
            "char *p = r->name; p[i] = 0",
            "((int *)r->name)[i] = 0",
            "*(char *)memchr(r->name, 1, sizeof *r) = 0",
            "int *p = &r->items[0].a; p[6] = 0",
        ],
    );
}

#[test]
fn a_header_can_be_reached_from_its_payload() {
    around(
        "struct r { long tries; char data[]; };
        static void ends_reset(char *s) { ((long *)s)[-1] = 0; }",
        &["r->data[i] = 0", "memcpy(r->data + i, s, i)", "*strchr(r->data, 1) = 0"],
        &[
            "ends_reset(r->data)",
            "r->data[-8] = 0",
            "r->data[-i] = 0",
            "*(r->data - i) = 0",
            "((long *)r->data)[i] = 0",
            "char *p = r->data; p[i] = 0",
            "*(long *)((char *)(r + 1) - 8) = 0",
        ],
    );
}

#[test]
fn a_header_can_be_reached_from_an_array_of_structs() {
    around(
        "struct i { int a; }; struct r { int tries; struct i items[4]; };
        static void ends_clear(struct i *p, int i) { p[i].a = 0; }
        static void ends_reset(struct i *p) { p[-1].a = 0; }
        static void ends_relay(struct i *p, int i) { ends_reset(p + i); }",
        &["ends_clear(r->items, i)"],
        &["ends_reset(r->items)", "ends_relay(r->items, i)", "ends_clear(r->items - 1, 0)"],
    );
}

#[test]
fn what_follows_a_struct_may_be_its_last_member() {
    check_functions(
        "struct b { int n; int data[]; }; struct h { int n; int data[1]; };
        void open_flexible(struct b *b) { while (b->data[0] < 9) { b->data[0]++; *(int *)(b + 1) = 0; } }
        void open_equal(struct b *b, struct b *c) { while (b->data[0] < 9) { b->data[0]++; c[1].n = 0; } }
        void open_hack(struct h *h, int i) { while (h[1].n < 9) { h[1].n++; h->data[i] = 0; } }
        void ends_header(struct b *b, int i) { while (b->n < 9) { b->n++; b->data[i] = 0; } }",
    );
}

#[test]
fn a_pointer_whose_bytes_are_edited_may_lead_elsewhere_in_its_object() {
    let edits = ["*(char *)&p = 0", "memset(&p, 0, 1)", "memset(&p, 0, n)", "memcpy(&p, &q, 1)"];
    let program = |edit| {
        Project::of(&format!(
            "{HEADERS}_Alignas(256) int a[2], b; int main(void) {{
              volatile int n = 1; int *p = &a[1], *q = &b; {edit};
              for (; a[0] < 9; *p = 0) a[0]++; }}"
        ))
    };
    edits.into_iter().for_each(|edit| program(edit).blact("a.c").assert_not_proved());
    program("memcpy(&p, &q, sizeof p)").blact("a.c").assert_proved();
}

#[test]
fn the_distance_between_two_objects_may_lead_from_one_to_the_other() {
    let program = |distance| {
        Project::of(&format!(
            "int a, b[2]; int main(void) {{ int *p = b; *(unsigned long *)&p += {distance};
              for (; a < 9; *p = 0) a++; }}"
        ))
    };
    program("(long)&a - (long)b").blact("a.c").assert_not_proved();
    program("(long)(b + 1) - (long)b").blact("a.c").assert_proved();
}

#[test]
fn no_layout_hides_a_callee() {
    let prelude = "typedef void (*fn)(void); static void spins_hook(void) { for (;;) {} }
        struct two { fn a, b; }; struct in { fn run; }; struct nested { long n; struct in in; };
        union u { struct nested nested; struct two two; }; struct other { int (*get)(int); };
        static void open_call(struct two *t, int at) { (*(fn *)((char *)t + at))(); }";
    let ways = [
        "t->b = spins_hook; open_call(t, 8)",
        "u->nested.in.run = spins_hook; u->two.b()",
        "t->b = spins_hook; struct nested *n = (void *)t; n->in.run()",
        "t->a = spins_hook; memcpy(&t->b, t, 8); t->b()",
        "t->a = spins_hook; *(long *)&t->b = *(long *)t; t->b()",
        "((struct other *)t)->get = (int (*)(int))spins_hook; ((struct other *)t)->get(1)",
    ];
    for way in ways {
        let source = format!("{HEADERS}{prelude} void f(struct two *t, union u *u) {{ {way}; }}");
        let source = if way.contains("get") {
            source.replace("(*(fn *)((char *)t + at))();", "")
        } else {
            source
        };
        Project::of(&source).blact("--entry f a.c").assert_not_proved();
    }
}

#[test]
fn the_caller_may_pass_back_a_function_that_the_library_exports() {
    let verdict = |library: &str| {
        Project::of(&format!(
            "typedef void (*fn)(void); static void spin(void) {{ for (;;) {{}} }} {library}"
        ))
        .blact("--entry f a.c")
    };
    let libraries = [
        "const struct t { fn a; } ops = { spin }; void f(const struct t *t) { t->a(); }",
        "fn hook; void init(void) { hook = spin; } void f(fn *p) { (*p)(); }",
        "fn get(void) { return spin; } void f(fn p) { p(); }",
        "static fn hook; static void set(fn p) { hook = p; } fn get(void) { return spin; }
        void put(fn) __attribute__((alias(\"set\"))); void f(void) { hook(); }",
    ];
    libraries.into_iter().for_each(|library| verdict(library).assert_not_proved());
    verdict("static fn hook = spin; void g(void) { hook(); } void f(fn *p) { (*p)(); }")
        .assert_proved();
}

#[test]
fn arithmetic_may_lead_from_one_function_to_another() {
    let verdict = |call: &str| {
        Project::of(&format!(
            "{HEADERS}typedef void (*fn)(void); static void spin(void) {{ for (;;) {{}} }}
            static void ok(void) {{}}
            int main(void) {{ fn q = ok; long d = (char *)spin - (char *)ok; {call}; }}"
        ))
        .blact("a.c")
    };
    verdict("((fn)((char *)q + d))()").assert_not_proved();
    verdict("atexit((fn)((char *)q + d))").assert_not_proved();
    verdict("q()").assert_proved();
}

#[test]
fn a_callee_that_is_left_out_for_its_signature_is_listed() {
    let project = Project::of(
        "struct o { void (*run)(void); int (*get)(int); }; static void spin(void) { for (;;) {} }
        void set(struct o *o) { o->run = spin; o->run(); } int get(struct o *o) { return o->get(1); }",
    );
    let finished = project.blact("--entry get a.c");
    finished.assert_proved();
    finished.assert_says("only with its own signature");
}

#[test]
fn a_call_through_a_pointer_of_unknown_origin_may_run_any_member() {
    check_functions(
        "struct o { void (*f)(void); }; static void spins_hook(void) { for (;;) {} }
        struct o *ends_same(struct o *o) { return o; }
        void open_cast(struct o *o) { o->f = spins_hook; void *v = o; ((struct o *)v)->f(); }
        void open_result(struct o **o) { (*o)->f = spins_hook; ends_same(*o)->f(); }
        void open_first(struct o *o) { o->f = spins_hook; (*(void (**)(void))(void *)o)(); }",
    );
}

#[test]
fn a_walk_over_a_list_from_the_caller_ends() {
    check_functions(&format!(
        "{NODE}void ends_walk(struct n *p) {{ for (; p; p = p->next) p->v = 0; }}
        void ends_free(struct n *p) {{ while (p) {{ struct n *q = p->next; free(p); p = q; }} }}
        void ends_pop(struct l *l) {{ while (l->first) l->first = l->first->next; }}
        void ends_filter(struct n **p) {{ for (struct n *c; (c = *p);) if (c->v) *p = c->next; else p = &c->next; }}
        void ends_reverse(struct n *p) {{ for (struct n *r = 0, *q; p; r = p, p = q) {{ q = p->next; p->next = r; }} }}
        void ends_ring(struct n *h) {{ for (struct n *p = h->next; p != h; p = p->next) {{}} }}
        int ends_tree(struct n *p) {{ return p ? ends_tree(p->next) + ends_tree(p->prev) : 0; }}"
    ));
}

#[test]
fn a_list_that_the_function_has_changed_may_have_a_cycle() {
    check_functions(&format!(
        "{NODE}static void ends_walk(struct n *p) {{ while (p) p = p->next; }}
        void open_closed(struct n *p) {{ p->next = p; ends_walk(p); }}
        void open_stays(struct l *l) {{ while (l->first) {{ struct n *p = l->first; l->first = p->v ? p : p->next; }} }}
        void open_neighbour(struct n *p) {{ while (p->next) p = p->next - 1; }}
        void open_beside(struct n *p) {{ for (struct n *q; p && (q = p->next); p = q) p[1].next = q; }}
        void open_low_byte(struct n *p) {{ *(char *)&p->next = 0; ends_walk(p); }}
        static void ends_set(struct n *p) {{ p->next->next->v = 5; }}
        void open_arena(char *m) {{ struct n *a = (struct n *)m, *b = (struct n *)(m + 32), *c = malloc(sizeof *c);
          a->next = b; b->next = c; for (c->v = 3; c->v > 0; ends_set(a)) c->v--; }}"
    ));
}

#[test]
fn a_requirement_names_the_root_and_every_link() {
    let project = Project::of(&format!(
        "{NODE}void back(struct n *); void forth(struct n *p) {{ if (p) back(p->next); }}
        void back(struct n *p) {{ if (p) forth(p->prev); }}
        static void walk(struct n *p) {{ while (p) p = p->next; }} void beside(struct n *p) {{ walk(p->next - 1); }}
        void last(struct l *l) {{ for (struct n **p = &l->first; *p; p = &(*p)->next) {{}} }}"
    ));
    let requires = |entry| {
        project.report(&format!("--entry {entry} a.c"))["precondition"]["requires"].to_string()
    };
    assert!(requires("forth").contains("through `next` and `prev` ends"), "{}", requires("forth"));
    assert!(requires("last").contains("from `l->first` through `next`"), "{}", requires("last"));
    assert!(requires("beside").contains("in any element of an array"), "{}", requires("beside"));
    project.blact("--entry last --no-assume acyclic a.c").assert_not_proved();
}

#[test]
fn a_recursion_of_many_functions_is_proved_by_a_falling_measure() {
    let source = |last_step: &str| {
        let declare = (0..40).map(|at| format!("void f{at}(int);"));
        let define = (0..40).map(|at| {
            let (step, next, far) =
                (if at == 39 { last_step } else { "n - 1" }, (at + 1) % 40, (at * 7 + 3) % 40);
            format!("void f{at}(int n) {{ if (n > 0) {{ f{next}({step}); f{far}(n - 2); }} }}\n")
        });
        Project::of(&declare.chain(define).collect::<String>())
    };
    source("n - 1").blact("--entry f0 a.c").assert_proved();
    source("n + 50").blact("--entry f0 a.c").assert_not_proved();
}
