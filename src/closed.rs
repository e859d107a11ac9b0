//! Keeps a closed standard input or output an error.
//!
//! Rust's start-up code puts `/dev/null` in its place, so `mr sort -o f <&-` would empty `f` with status 0.
#![expect(unsafe_code, reason = "only a constructor runs before that start-up code")]

#[used]
#[cfg_attr(target_os = "linux", unsafe(link_section = ".init_array"))]
#[cfg_attr(target_os = "macos", unsafe(link_section = "__DATA,__mod_init_func"))]
static BEFORE_MAIN: extern "C" fn() = fill_closed_descriptors;

/// Opens `/dev/null` the wrong way round, so that using the descriptor fails as it would have.
extern "C" fn fill_closed_descriptors() {
    for (descriptor, mode) in [(libc::STDIN_FILENO, libc::O_WRONLY), (libc::STDOUT_FILENO, libc::O_RDONLY)] {
        // SAFETY: neither call touches our memory, and `open` takes the lowest free descriptor, which is this one.
        unsafe {
            if libc::fcntl(descriptor, libc::F_GETFD) == -1 {
                libc::open(c"/dev/null".as_ptr(), mode);
            }
        }
    }
}
