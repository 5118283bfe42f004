//! Jumps, threads, signals and other processes.

use super::{JUMPS, Row, iso, posix, untyped};
use crate::ir::libc::native::{Callback, Native, PROCESS, Process, Thread};
use crate::ir::libc::{Model, Routine};

const THREADS: Model = Model::Unsupported("threads and locks are not modelled");
const SIGNALS: Model = Model::Unsupported("signals are not modelled");
const PROCESSES: Model = Model::Unsupported("other processes are not modelled");

pub const ROWS: &[Row] = &[
    iso("setjmp _setjmp", "i:p", Model::Unsupported(JUMPS)).runs(Routine::SetJump),
    iso("longjmp _longjmp", "v:pi", Model::Unsupported(JUMPS)).runs(Routine::LongJump),
    untyped("sigsetjmp getcontext setcontext swapcontext makecontext", Model::Unsupported(JUMPS)),
    untyped("__sigsetjmp", Model::Unsupported(JUMPS)).runs(Routine::SetJump),
    posix("siglongjmp", "v:pl", Model::Unsupported(JUMPS)).runs(Routine::LongJump),
    iso("__longjmp_chk", "v:pi", Model::Unsupported(JUMPS)).runs(Routine::LongJump),
    untyped(
        "pthread_create pthread_exit pthread_join pthread_cond_wait pthread_barrier_wait \
         pthread_spin_lock thrd_create thrd_exit thrd_join cnd_wait sem_wait clone timer_create \
         __kmpc_fork_call",
        THREADS,
    ),
    untyped("pthread_rwlock_wrlock", THREADS).natively(Native::Thread(Thread::Exclude)),
    untyped("pthread_rwlock_rdlock", THREADS).natively(Native::Thread(Thread::Share)),
    posix("pthread_mutex_lock", "i:p", THREADS).natively(Native::Thread(Thread::Lock)),
    posix("mtx_lock", "i:p", THREADS),
    posix("signal __sysv_signal sysv_signal bsd_signal", "p:ip", SIGNALS)
        .natively(Native::Process(Process::Signal)),
    untyped("sigset raise kill pause sigsuspend sigwait sigwaitinfo", SIGNALS),
    posix("sigaction", "i:ipp", SIGNALS).natively(Native::Process(Process::Action)),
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
    posix("pthread_mutex_unlock", "i:p", Model::Unknown).natively(Native::Thread(Thread::Unlock)),
    posix("pthread_mutex_destroy", "i:p", Model::Unknown).natively(Native::Constant(0)),
    posix("mtx_unlock", "i:p", Model::Unknown),
    posix("pthread_mutex_init", "i:pa", Model::Unknown).natively(Native::Thread(Thread::NewMutex)),
    posix("mtx_init", "i:pa", Model::Unknown),
    posix("mtx_destroy", "v:p", Model::Unknown),
    untyped("pthread_once", Model::Unknown).natively(Native::Callback(Callback::Once)),
    untyped("pthread_mutex_trylock", Model::Unknown).natively(Native::Thread(Thread::TryLock)),
    untyped("pthread_mutexattr_init", Model::Unknown)
        .natively(Native::Thread(Thread::NewAttributes)),
    untyped("pthread_mutexattr_settype", Model::Unknown).natively(Native::Thread(Thread::SetKind)),
    untyped("pthread_mutexattr_destroy", Model::Unknown).natively(Native::Constant(0)),
    posix("pthread_rwlock_init", "i:pp", Model::Unknown)
        .natively(Native::Thread(Thread::NewSharedLock)),
    posix("pthread_rwlock_unlock", "i:p", Model::Unknown).natively(Native::Thread(Thread::Leave)),
    posix("pthread_key_create", "i:pp", Model::Unknown).natively(Native::Thread(Thread::NewKey)),
    posix("pthread_key_delete", "i:i", Model::Unknown).natively(Native::Thread(Thread::DeleteKey)),
    posix("pthread_getspecific", "p:i", Model::Unknown).natively(Native::Thread(Thread::Get)),
    posix("pthread_setspecific", "i:ip", Model::Unknown).natively(Native::Thread(Thread::Set)),
    posix("pthread_attr_init", "i:p", Model::Unknown)
        .natively(Native::Thread(Thread::NewThreadAttributes)),
    posix("pthread_attr_setdetachstate", "i:pi", Model::Unknown)
        .natively(Native::Thread(Thread::SetDetached)),
    posix("pthread_attr_setstacksize", "i:pl", Model::Unknown)
        .natively(Native::Thread(Thread::SetStackSize)),
    posix("pthread_condattr_init", "i:p", Model::Unknown)
        .natively(Native::Thread(Thread::NewAttributes)),
    posix("pthread_attr_destroy pthread_condattr_destroy", "i:p", Model::Unknown)
        .natively(Native::Constant(0)),
    posix("pthread_cond_init", "i:pp", Model::Unknown).natively(Native::Constant(0)),
    posix(
        "pthread_cond_signal pthread_cond_broadcast pthread_cond_destroy pthread_rwlock_destroy",
        "i:p",
        Model::Unknown,
    )
    .natively(Native::Constant(0)),
    posix("pthread_self", "l:", Model::Unknown).natively(Native::Constant(PROCESS)),
    posix("sigemptyset", "i:p", Model::Unknown).natively(Native::Process(Process::NoSignals)),
    posix("sigaddset", "i:pi", Model::Unknown).natively(Native::Process(Process::AddSignal)),
];
