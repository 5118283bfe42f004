//! Jumps, threads, signals and other processes.

use super::{JUMPS, Row, iso, posix, untyped};
use crate::ir::libc::native::{Callback, Native, Process};
use crate::ir::libc::{Model, Routine};

const THREADS: Model = Model::Unsupported("threads and locks are not modelled");
const SIGNALS: Model = Model::Unsupported("signals are not modelled");
const PROCESSES: Model = Model::Unsupported("other processes are not modelled");

pub const ROWS: &[Row] = &[
    iso("setjmp _setjmp", "i:p", Model::Unsupported(JUMPS)).runs(Routine::SetJump),
    iso("longjmp _longjmp", "v:pi", Model::Unsupported(JUMPS)).runs(Routine::LongJump),
    untyped(
        "sigsetjmp __sigsetjmp getcontext setcontext swapcontext makecontext",
        Model::Unsupported(JUMPS),
    ),
    posix("siglongjmp", "v:pl", Model::Unsupported(JUMPS)),
    iso("__longjmp_chk", "v:pi", Model::Unsupported(JUMPS)),
    untyped(
        "pthread_create pthread_exit pthread_join pthread_cond_wait pthread_barrier_wait \
         pthread_spin_lock pthread_rwlock_rdlock pthread_rwlock_wrlock thrd_create thrd_exit \
         thrd_join cnd_wait sem_wait clone timer_create __kmpc_fork_call",
        THREADS,
    ),
    posix("pthread_mutex_lock", "i:p", THREADS).natively(Native::Process(Process::Lock)),
    posix("mtx_lock", "i:p", THREADS),
    posix("signal __sysv_signal sysv_signal bsd_signal", "p:ip", SIGNALS)
        .natively(Native::Process(Process::Signal)),
    untyped("sigset sigaction raise kill pause sigsuspend sigwait sigwaitinfo", SIGNALS),
    untyped(
        "fork vfork daemon execl execle execlp execv execve execvp execvpe fexecve system \
         popen posix_spawn posix_spawnp wait waitpid waitid syscall",
        PROCESSES,
    ),
    untyped(
        "aio_read aio_read64 aio_write aio_write64 aio_fsync aio_fsync64 lio_listio \
         lio_listio64 getaddrinfo_a mq_notify io_submit io_uring_submit",
        Model::Unsupported("work that goes on after a call returns is not modelled"),
    ),
    untyped("quick_exit", Model::Unsupported("the handlers that quick_exit runs are not modelled")),
    posix("pthread_mutex_unlock", "i:p", Model::Unknown).natively(Native::Process(Process::Unlock)),
    posix("pthread_mutex_destroy", "i:p", Model::Unknown).natively(Native::Constant(0)),
    posix("mtx_unlock", "i:p", Model::Unknown),
    posix("pthread_mutex_init", "i:pa", Model::Unknown)
        .natively(Native::Process(Process::NewMutex)),
    posix("mtx_init", "i:pa", Model::Unknown),
    posix("mtx_destroy", "v:p", Model::Unknown),
    untyped("pthread_once", Model::Unknown).natively(Native::Callback(Callback::Once)),
    untyped("pthread_mutex_trylock", Model::Unknown).natively(Native::Process(Process::TryLock)),
    untyped("pthread_mutexattr_init", Model::Unknown)
        .natively(Native::Process(Process::NewAttributes)),
    untyped("pthread_mutexattr_settype", Model::Unknown)
        .natively(Native::Process(Process::SetKind)),
    untyped("pthread_mutexattr_destroy", Model::Unknown).natively(Native::Constant(0)),
];
