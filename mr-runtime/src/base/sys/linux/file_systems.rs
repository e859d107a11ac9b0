//! What kind of file system a path is on.

use std::fs::File;
use std::path::Path;

use rustix::fs::{AtFlags, CWD, StatxAttributes, StatxFlags, statx};

const EXT4: u32 = 0xef53;
const XFS: u32 = 0x5846_5342;
const TMPFS: u32 = 0x0102_1994;
const RAMFS: u32 = 0x8584_58f6;

/// Whether `dir` is on a network file system.
pub(crate) fn is_remote(dir: &Path) -> bool {
    /// The magic numbers of NFS, Lustre, GPFS, CephFS, BeeGFS, SMB 2 and CIFS.
    const REMOTE: [u32; 7] =
        [0x6969, 0x0bd0_0bd0, 0x4750_4653, 0x00c3_6400, 0x1983_0326, 0xfe53_4d42, 0xff53_4d42];
    rustix::fs::statfs(dir).is_ok_and(|system| REMOTE.contains(&(system.f_type as u32)))
}

/// Whether the files in `dir` take up memory.
pub(crate) fn is_in_memory(dir: &str) -> bool {
    rustix::fs::statfs(dir).is_ok_and(|system| matches!(system.f_type as u32, TMPFS | RAMFS))
}

/// Whether the file system writes faster into space that was claimed ahead.
pub(crate) fn gains_from_claims(file: &File) -> bool {
    rustix::fs::fstatfs(file).is_ok_and(|system| matches!(system.f_type as u32, EXT4 | XFS))
}

/// Whether a hole at `path` is punched without first writing its bytes to the disk, as XFS does, and ext4 did before
/// Linux 6.15.
pub(crate) fn punches_cheaply(path: &Path) -> bool {
    let release = rustix::system::uname().release().to_string_lossy().into_owned();
    let version = release.split(['.', '-']).map_while(|number| number.parse::<u32>().ok());
    match rustix::fs::statfs(path).map(|system| system.f_type as u32) {
        Ok(EXT4) => version.ge([6, 15]),
        kind => kind == Ok(TMPFS),
    }
}

/// Whether something is mounted at `path`, which may be a single file.
pub(crate) fn is_mount_point(path: &Path) -> bool {
    statx(CWD, path, AtFlags::empty(), StatxFlags::empty())
        .is_ok_and(|found| found.stx_attributes.contains(StatxAttributes::MOUNT_ROOT))
}
