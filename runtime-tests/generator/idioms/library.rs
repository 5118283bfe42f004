//! What the idioms name: objects, variables, types and functions. A program has those that it mentions.

/// What a parameter of `work` points to. It starts as zeros.
pub struct Object {
    pub name: &'static str,
    pub c_type: &'static str,
    /// The bytes of its block, if that is longer than the type.
    pub bytes: Option<usize>,
    /// How far into the block the parameter points.
    pub offset: usize,
    /// Sets its members. `$number` is an integer, and `$idle` a callback that does nothing.
    pub setup: &'static str,
}

const fn object(c_type: &'static str, name: &'static str, setup: &'static str) -> Object {
    Object { name, c_type, bytes: None, offset: 0, setup }
}

pub const OBJECTS: &[Object] = &[
    object("struct rec", "r", "r->used = $number; r->cap = $number;"),
    Object { bytes: Some(48), ..object("struct blob", "b", "b->len = $number;") },
    Object { bytes: Some(32), ..object("struct str", "h", "h->len = $number;") },
    Object { bytes: Some(32), offset: 16, ..object("char", "text", "") },
    object("struct item", "e", "e->used = $number; e->last = $number;"),
    object("struct flat", "f", "f->open = $idle; f->close = $idle;"),
    object("struct ops", "o", "o->open = $idle; o->close = $idle;"),
    object("struct hooks", "given", "given->close = $idle;"),
    object("struct conn", "own", "own->close = $idle;"),
    object("struct event", "u", "u->as.pair.open = $idle; u->as.io.ready = $idle;"),
    object("struct quad", "c", "c->first = $number;"),
];

pub const LOCALS: &[(&str, &str)] = &[
    ("i", "int i = 0;"),
    ("j", "int j = 0;"),
    ("k", "int k = 0;"),
    ("p", "int *p = 0;"),
    ("q", "int *q = 0;"),
    ("lent", "int *lent = 0;"),
    ("low", "unsigned char low = 0;"),
    ("junk", "[int~int~int~long~unsigned] junk = 0;"),
    ("word", "union { int *pointer; unsigned char bytes<:8:>; } word = {0};"),
];

/// Each global that a run may change, with the integer in it that an outside caller sets.
pub const GLOBALS: &[(&str, Option<&str>)] = &[
    ("g", Some("g")),
    ("spare", None),
    ("tries", Some("tries")),
    ("state", Some("state.tries")),
    ("unshared", Some("unshared")),
    ("optind", Some("optind")),
    ("optopt", Some("optopt")),
    ("optarg", None),
    ("signgam", Some("signgam")),
];

/// Each name with its definition, after all that this mentions. Outside code is defined in a probe.
pub const DEFINITIONS: &[(&str, &str)] = &[
    ("g", "[static ~]int g;"),
    ("spare", "static int spare;"),
    ("zeros", "static const char zeros<:16:>;"),
    ("make", "static void *make(size_t size) { return calloc(1, size); }"),
    (
        "rec",
        "struct rec { [~~int id; ~long id; ]char name<:8:>; int used, cap; char tail<:16:>; };",
    ),
    ("skip", "static char *skip(char *from, int by) { return from + by; }"),
    (
        "pad",
        "static void pad(char *at, size_t size) { [memset(at, 0, size)~strncpy(at, \"\", size)]; }",
    ),
    (
        "blob",
        "struct blob { [size_t len~int len~int len; char kind]; [~unsigned ]char data<:[~~0]:>; };",
    ),
    ("payload", "static char *payload(struct blob *of) { return (char *)(of + 1); }"),
    ("str", "struct str { size_t len, cap; char buf<:[~~0]:>; };"),
    (
        "header",
        "static struct str *header(char *of) { return (void *)(of - [sizeof(struct str)~offsetof(struct str, buf)]); }",
    ),
    (
        "set_word",
        "static void set_word(char *of, int at, size_t to) { ((size_t *)of)<:at:> = to; }",
    ),
    (
        "item",
        "struct item { int used, cap; struct hook { struct hook *next; } hook; int slots<:2:>, last; };",
    ),
    (
        "OWNER",
        "#define OWNER(at, member) ((struct item *)(([char *~char *~uintptr_t])(at) - offsetof(struct item, member)))",
    ),
    ("owner", "static struct item *owner(struct hook *of) { return OWNER(of, hook); }"),
    ("of_slots", "static struct item *of_slots(int *at) { return OWNER(at, slots); }"),
    ("beside", "static int *beside(int *at, int by) { return at + by; }"),
    ("fn", "typedef void (*fn)(void);"),
    ("nop", "static void nop(void) {}"),
    ("undo", "static void undo(void) { g = 0; }"),
    ("spin", "static void spin(void) { /*{ FRAME }*/ for (;;) { $H } }"),
    ("ops", "struct ops { fn open, close; };"),
    ("flat", "struct flat { long arg; fn open, close; };"),
    ("nested", "struct nested { long arg; struct ops ops; };"),
    (
        "slot_at",
        "static fn *slot_at([void~struct ops] *in, size_t at) { return (fn *)((char *)in + at); }",
    ),
    (
        "call_slot",
        "static void call_slot(struct ops *in, size_t at) { [(*slot_at(in, at))~(*(fn *)((char *)in + at))](); }",
    ),
    ("ops_init", "static void ops_init(struct ops *of, fn to) { of->close = to; }"),
    ("shut", "static void shut(struct nested *it) { it->ops.close(); }"),
    ("ops_shut", "static void ops_shut(struct ops *it) { it->close(); }"),
    ("hooks", "struct hooks { long arg; fn close; };"),
    ("conn", "struct conn { long fd, arg; fn close; };"),
    ("timer", "struct timer { long when; struct callback { fn run; } cb; };"),
    ("io", "struct io { int fd; fn ready; };"),
    (
        "event",
        "struct event { int kind; union { [struct timer timer; struct io io~struct timer timer; struct io io\
         ~struct io io; struct timer timer]; struct ops pair; } as; };",
    ),
    ("io_init", "static void io_init(struct io *it, fn to) { it->ready = to; }"),
    ("io_fire", "static void io_fire(struct io *it) { it->ready(); }"),
    ("timer_init", "static void timer_init(struct timer *it, fn to) { it->cb.run = to; }"),
    ("unshared", "static int unshared;"),
    ("tries", "static int tries;"),
    ("lib_tries", "extern int lib_tries __attribute__(([weak, ~]alias(\"tries\")));"),
    ("state", "static struct state { int level, tries; } state;"),
    ("lib_state", "extern struct state lib_state __attribute__((alias(\"state\")));"),
    (
        "notify",
        "void notify(void); /*{ void notify(void) { [lib_tries = 0;~lib_tries = 0;~] [lib_state.tries = 0;~] } }*/",
    ),
    ("relay", "static void relay(void) { notify(); }"),
    ("optind", "[int optind = 1;~int optind = 1;~int optind;~extern int optind;]"),
    ("optopt", "[~~extern ]int optopt;"),
    ("optarg", "[~~extern ]char *optarg;"),
    ("getopt", "#include <unistd.h>"),
    // Each call leaves the same hidden state in `getopt`, so a state that repeats is the whole state.
    (
        "parse",
        "static void parse(void) { char *words<::> = {\"p\", [\"-a\"~\"-bc\"~\"-x\"~0], 0}; \
         optind = 1; getopt(words<:1:> ? 2 : 1, words, \":ab:\"); }",
    ),
    ("signgam", "[~~extern ]int signgam;"),
    ("lgamma", "#include <math.h>"),
    ("quad", "struct quad { _Alignas(16) int first; int second, third, fourth, *at; };"),
    ("mask_low", "static void mask_low(void *of, int mask) { *(unsigned char *)of &= mask; }"),
    (
        "copy_bytes",
        "static void copy_bytes(void *to, void *from) { for (int at = 0; at < 8; at++) ((char *)to)<:at:> = ((char *)from)<:at:>; }",
    ),
    (
        "add_bytes",
        "static void add_bytes(void *to, long sum) { unsigned char *byte = to; \
         for (int at = 0; at < 8; at++) { sum += byte<:at:>; byte<:at:> = sum; sum >>= 8; } }",
    ),
    ("peek", "static int peek(int *at) { return *at; }"),
    ("leak", "static int *leak(void) { int step = 0, *at = &step; return at; }"),
    ("keep", "static int *keep(void) { static int step; return &step; }"),
    ("sink", "static void sink(long unused) {}"),
];
