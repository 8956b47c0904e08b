//! What a well-behaved client never asks. Linux's own client is tested in `tests/guests`.

use std::fs;
use std::os::unix::fs::{PermissionsExt, symlink};
use std::path::PathBuf;

use tempfile::TempDir;

use super::*;

const GETATTR: u32 = 1;
const SETATTR: u32 = 2;
const LOOKUP: u32 = 3;
const READ: u32 = 6;
const WRITE: u32 = 7;
const CREATE: u32 = 8;
const MKDIR: u32 = 9;
const MKNOD: u32 = 11;
const REMOVE: u32 = 12;
const RENAME: u32 = 14;
const READDIR: u32 = 16;

/// Serves `served`, which holds `file`, beside the file `secret`.
struct Client {
    nfs: Nfs,
    top: TempDir,
    root: Handle,
}

impl Client {
    fn of(export: usize) -> Self {
        let (mut nfs, top) = (Nfs::default(), TempDir::new().unwrap());
        fs::create_dir(top.path().join("served")).unwrap();
        fs::write(top.path().join("served/file"), "file").unwrap();
        fs::write(top.path().join("secret"), "secret").unwrap();
        nfs.export(export, &top.path().join("served")).unwrap();
        let root = nfs.mount(if export == USER_FILES { b"/" } else { GUEST_FILES_PATH }).unwrap();
        Self { nfs, top, root }
    }

    fn path(&self, name: &str) -> PathBuf {
        self.top.path().join("served").join(name)
    }

    /// Gives what follows the status.
    fn call(&mut self, procedure: u32, file: Handle, arguments: &[u8]) -> Result<Vec<u8>> {
        let mut call = Writer::default();
        file.write(call.words(&[7, CALL, RPC_VERSION, NFS, 3, procedure, 0, 0, 0, 0]));
        let reply = self.nfs.answer(&[&call.0, arguments].concat()).unwrap();
        let mut reply = Reader(&reply[20..]);
        match (reply.u32()?, reply.u32()?) {
            (SUCCESS, OK) => Ok(reply.0.into()),
            (_, status) => Err(Failure::Status(status)),
        }
    }

    fn look_up(&mut self, folder: Handle, name: &str) -> Result<Handle> {
        Handle::read(&mut Reader(&self.call(LOOKUP, folder, &named(name, &[]))?))
    }

    fn find(&mut self, name: &str) -> Handle {
        self.look_up(self.root, name).unwrap()
    }

    fn write(&mut self, file: Handle) -> Result<Vec<u8>> {
        self.call(WRITE, file, &Writer::default().words(&[0, 0, 4, 0]).bytes(b"ours").0)
    }

    fn rename(&mut self, from: &str, to: &str) -> Result<Vec<u8>> {
        let mut arguments = Writer(named(from, &[]));
        self.root.write(&mut arguments).bytes(to.as_bytes());
        self.call(RENAME, self.root, &arguments.0)
    }
}

fn named(name: &str, rest: &[u32]) -> Vec<u8> {
    Writer::default().bytes(name.as_bytes()).words(rest).0.clone()
}

fn words(words: &[u32]) -> Vec<u8> {
    Writer::default().words(words).0.clone()
}

#[test]
fn no_name_leads_out_of_the_folder() {
    let mut client = Client::of(USER_FILES);
    assert_eq!(client.find(".."), client.root);
    assert_eq!(client.nfs.mount(b"/../.."), Ok(client.root));
    assert!(client.look_up(client.root, "../secret").is_err());
    assert!(client.call(CREATE, client.root, &named("../new", &[0; 7])).is_err());
    assert!(client.rename("file", "../new").is_err());
    assert_eq!(client.top.path().read_dir().unwrap().count(), 2);
}

#[test]
fn no_symbolic_link_is_followed() {
    let mut client = Client::of(USER_FILES);
    let secret = client.top.path().join("secret");
    let before = fs::metadata(&secret).unwrap();
    symlink(&secret, client.path("link")).unwrap();
    symlink("..", client.path("up")).unwrap();
    let [link, up] = ["link", "up"].map(|name| client.find(name));
    assert!(client.look_up(up, "secret").is_err());
    assert!(client.call(READDIR, up, &words(&[0, 0, 0, 0, 4096])).is_err());
    assert!(client.call(READ, link, &words(&[0, 0, 100])).is_err());
    assert!(client.write(link).is_err());
    let truncating = [0, 0, 0, 0, 1, 0, 0, 0, 0];
    assert!(client.call(CREATE, client.root, &named("link", &truncating)).is_err());
    client.call(SETATTR, link, &words(&[1, 0o777, 0, 0, 0, 0, 2, 5, 0, 0])).unwrap();

    let after = fs::metadata(&secret).unwrap();
    assert_eq!(after.permissions(), before.permissions());
    assert_eq!(after.modified().unwrap(), before.modified().unwrap());
    assert_eq!(fs::read(&secret).unwrap(), b"secret");
}

#[test]
fn the_guest_makes_no_device_and_no_set_id_program() {
    let mut client = Client::of(USER_FILES);
    let device = client.call(MKNOD, client.root, &named("disk", &[3, 0, 0, 0, 0, 0, 0, 8, 0]));
    assert_eq!(device, Err(Errno::PERM.into()));
    client.call(CREATE, client.root, &named("new", &[0, 1, 0o6555, 0, 0, 0, 0, 0])).unwrap();
    fs::set_permissions(client.path("file"), fs::Permissions::from_mode(0o4555)).unwrap();
    for name in ["new", "file"] {
        let file = client.find(name);
        client.write(file).unwrap();
        assert_eq!(fs::metadata(client.path(name)).unwrap().permissions().mode() & 0o7777, 0o555);
        assert_eq!(fs::read(client.path(name)).unwrap(), b"ours");
    }
}

#[test]
fn the_hosts_umask_decides_who_else_may_write_a_new_file() {
    let mut client = Client::of(USER_FILES);
    client.call(CREATE, client.root, &named("new", &[1, 1, 0o777, 0, 0, 0, 0, 0])).unwrap();
    client.call(MKDIR, client.root, &named("folder", &[1, 0o777, 0, 0, 0, 0, 0])).unwrap();
    let exclusive = client.call(CREATE, client.root, &named("modeless", &[2, 0, 0]));
    assert_eq!(exclusive, Err(Errno::NOTSUP.into()));

    let mode = |name| fs::metadata(client.path(name)).unwrap().permissions().mode() & 0o777;
    assert_eq!([mode("new"), mode("folder")], [0o755 | mode("file"); 2]);
}

#[test]
fn a_guests_own_files_cannot_be_changed() {
    let mut client = Client::of(GUEST_FILES);
    let (root, file) = (client.root, client.find("file"));
    for result in [
        client.write(file),
        client.rename("file", "other"),
        client.call(SETATTR, file, &words(&[1, 0, 0, 0, 0, 0, 0, 0])),
        client.call(CREATE, root, &named("new", &[0; 7])),
        client.call(REMOVE, root, &named("file", &[])),
    ] {
        assert_eq!(result, Err(Errno::ROFS.into()));
    }
}

#[test]
fn a_handle_follows_a_renamed_folder_and_goes_stale_with_its_file() {
    let mut client = Client::of(USER_FILES);
    fs::create_dir(client.path("old")).unwrap();
    fs::write(client.path("old/inner"), "").unwrap();
    let folder = client.find("old");
    let inner = client.look_up(folder, "inner").unwrap();
    client.rename("old", "new").unwrap();
    client.write(inner).unwrap();
    assert_eq!(fs::read(client.path("new/inner")).unwrap(), b"ours");

    client.call(REMOVE, folder, &named("inner", &[])).unwrap();
    fs::write(client.path("new/inner"), "").unwrap();
    assert_eq!(client.call(GETATTR, inner, &[]), Err(Errno::STALE.into()));
}

#[test]
fn a_handle_does_not_pass_to_the_next_file_with_its_inode() {
    let mut client = Client::of(USER_FILES);
    let (old, born) = (client.find("file"), fs::metadata(client.path("file")).unwrap().created());
    // Only the time of birth tells the two apart, and it is a coarse one.
    let Ok(born) = born else { return };
    fs::remove_file(client.path("file")).unwrap();
    while fs::File::create(client.path("next")).unwrap().metadata().unwrap().created().unwrap()
        == born
    {
        fs::remove_file(client.path("next")).unwrap();
    }
    assert_ne!(client.find("next"), old);
    assert_eq!(client.write(old), Err(Errno::STALE.into()));
}

#[test]
fn creating_a_name_that_exists_leaves_its_mode_and_needs_a_plain_file() {
    let mut client = Client::of(USER_FILES);
    fs::create_dir(client.path("folder")).unwrap();
    let before = fs::metadata(client.path("file")).unwrap().permissions();
    let mut create =
        |name| client.call(CREATE, client.root, &named(name, &[0, 1, 0o400, 0, 0, 1, 0, 0, 0, 0]));
    assert_eq!(create("folder"), Err(Errno::EXIST.into()));
    create("file").unwrap();
    let after = fs::metadata(client.path("file")).unwrap();
    assert_eq!((after.permissions(), after.len()), (before, 0));
}

#[test]
fn arbitrary_arguments_get_a_bounded_reply() {
    let mut client = Client::of(GUEST_FILES);
    let files = [client.root, client.find("file"), Handle { export: 9, id: 1 }];
    let mut random = fastrand::Rng::with_seed(1);
    for _ in 0..20_000 {
        let choices = (0..random.usize(..12)).map(|_| [0, 1, 2, 4096, u32::MAX][random.usize(..5)]);
        let arguments = words(&Vec::from_iter(choices));
        let reply = client.call(random.u32(..24), files[random.usize(..3)], &arguments);
        assert!(reply.unwrap_or_default().len() < 2 * LARGEST_TRANSFER as usize);
    }
}
