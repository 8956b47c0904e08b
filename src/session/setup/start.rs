//! From hardware and an origin to a session. Every run of the command and the library starts here.

use std::path::{Path, PathBuf};

use super::hardware::Hardware;
use super::software::Payload;
use crate::analysis::linux::FileSearch;
use crate::board::Board;
use crate::config::InputError;
use crate::devices::peripheral::PortKind;
use crate::host::{CardImage, CardMode};
use crate::machine::Machine;
use crate::saved::{Recording, Snapshot};
use crate::session::{Error, Session};
use crate::software::formats::module::ModuleFile;
use crate::software::guests::Guest;
use crate::software::loaders::{Blob, Image, Symbols};

/// Where a run starts.
pub(crate) enum Origin<'a> {
    Reset(Payload<'a>),
    Snapshot(Box<Snapshot>),
    Recording(Box<Recording>),
}

impl Origin<'_> {
    /// The board of a saved machine.
    pub fn board(&self) -> Option<&Board> {
        match self {
            Self::Reset(_) => None,
            Self::Snapshot(snapshot) => Some(snapshot.board()),
            Self::Recording(recording) => Some(recording.board()),
        }
    }
}

/// Where the names of a program's code come from. They are read only once one is needed.
pub(crate) enum NameSource {
    File(PathBuf),
    Image(Box<Image>),
}

impl Hardware<'_> {
    pub fn payload_of(&self, image: Image) -> Payload<'static> {
        self.setup.software.payload_of(image)
    }

    /// Refuses what [`start`](Self::start) would refuse of the payload, without making a machine.
    pub fn check(&self, payload: Payload) -> Result<(), Error> {
        let board = self.board_for(&payload)?;
        self.check_fit(&board)?;
        self.check_trust(&board)?;
        self.setup.software.place(payload, &board, &self.cache).map(drop)
    }

    pub fn start(&self, origin: Origin, names: Option<NameSource>) -> Result<Session, Error> {
        let (symbols, search) = self.read_symbols()?;
        let mut session = match origin {
            Origin::Reset(payload) => self.boot(payload)?,
            Origin::Snapshot(snapshot) => {
                let mut session = self.resume(snapshot.board(), Some(&snapshot))?;
                session.restore(&snapshot)?;
                session
            }
            Origin::Recording(recording) => {
                self.check_replay(&recording)?;
                let mut session = self.resume(recording.board(), None)?;
                session.replay(*recording)?;
                session
            }
        };
        self.name_code(&mut session, symbols, names);
        session.linux.search = search;
        Ok(session)
    }

    fn board_for(&self, payload: &Payload) -> Result<Board, InputError> {
        let mut board = self.configure(&self.board)?;
        if self.setup.software.agent_wanted_by.is_some() {
            board = board.with_host_link()?;
        }
        Ok(if self.fixes_isa() { board } else { payload.suit(board) })
    }

    fn boot(&self, payload: Payload) -> Result<Session, Error> {
        let guest = if let Payload::Guest(guest) = payload { Some(guest) } else { None };
        let board = self.board_for(&payload)?;
        self.check_fit(&board)?;
        // First, since a mistake in a device should not wait for a guest to be built.
        let mut machine = self.build(&board)?;
        let software = self.setup.software.with_agent_arguments(&payload, &board)?;
        let loader = software.place(payload, &board, &self.cache)?;
        let boot_image = loader.install_and_keep(&mut machine);
        let mut session = self.connect(machine, &board, guest, None)?;
        session.boot_image = Some(boot_image);
        // Its snapshots would be given the ready-made kernel's names.
        let software = &self.setup.software;
        if software.kernel.is_some() || software.own_kernel.option().is_some() {
            session.guest.take_if(|guest| guest.served_folder(&self.cache).is_none());
        }
        Ok(session)
    }

    /// A session that awaits a saved state. What is said of the board must be true of it already.
    fn resume(&self, board: &Board, snapshot: Option<&Snapshot>) -> Result<Session, Error> {
        const CAUSE: &str = "a saved machine brings its own board; only the core can change";
        let is_same =
            |other: Result<Board, _>| other.is_ok_and(|other| other.to_toml() == board.to_toml());
        // A built-in board's name is enough, since settings may have changed the saved one.
        let fits = |name: &PathBuf| match name.to_str().and_then(Board::builtin_toml) {
            Some(_) => self.board.name() == board.name(),
            None => is_same(self.configure(&self.board).map(|own| own.with_isa(board.cpu().isa))),
        };
        if !self.setup.board.as_ref().is_none_or(fits) {
            return Err(InputError::new("--board", CAUSE).into());
        } else if !is_same(self.configure(board)) {
            let changes =
                |setting: &&_| !is_same(board.clone().with(std::slice::from_ref(*setting)));
            let origin =
                self.board_settings.iter().find(changes).map(|setting| format!("--set {setting}"));
            return Err(InputError::new(origin.unwrap_or("--isa".into()), CAUSE).into());
        }
        let software = &self.setup.software;
        if software.files().any(|file| Some(file) != software.own_kernel.config.as_deref())
            || !software.kernel_arguments.is_empty()
            || software.date.is_some()
        {
            log::warn!("a saved machine has its software already, so the setup's is not loaded");
        }
        if let Some(option) = software.own_kernel.option()
            && !self.cache.own_kernel_file().exists()
        {
            let cause = "that kernel has not been built, so the saved machine cannot have it";
            return Err(InputError::new(option, cause).into());
        }
        self.check_fit(board)?;
        self.connect(self.build(board)?, board, None, snapshot)
    }

    fn check_replay(&self, recording: &Recording) -> Result<(), InputError> {
        let setup = self.setup;
        let names_core = setup.core.is_some() || !self.core_settings.is_empty();
        if recording.core.as_ref().is_some_and(|recorded| names_core && *recorded != self.core) {
            let cause = "the run was recorded on a pipeline, which the replay takes from the file";
            let option = if setup.core.is_some() { "--core" } else { "--set" };
            return Err(InputError::new(option, cause));
        } else if setup.card.is_some() || setup.tftp.is_some() || setup.nfs.is_some() {
            return Err(InputError::new(
                "--replay",
                "a replay takes no input, so it has no use for a card or a folder",
            ));
        }
        Ok(())
    }

    /// Joins the machine to its folders and its card, which must come before a saved state does.
    fn connect(
        &self,
        machine: Machine,
        board: &Board,
        guest: Option<Guest>,
        snapshot: Option<&Snapshot>,
    ) -> Result<Session, Error> {
        let (setup, mut session) = (self.setup, Session::new(machine, board));
        session.core_settings.clone_from(&self.core_settings);
        match guest {
            Some(guest) => session.serve_guest(guest, &self.cache)?,
            None => session.use_cache(&self.cache),
        }
        let folders = [("--tftp", &setup.tftp), ("--nfs", &setup.nfs)];
        if let Some((option, _)) = folders.iter().find(|(_, folder)| folder.is_some())
            && !session.has_port(PortKind::Network)
        {
            return Err(InputError::new(option, "the board has no Ethernet").into());
        }
        setup.tftp.iter().try_for_each(|folder| session.network().serve_tftp(folder))?;
        setup.nfs.iter().try_for_each(|folder| session.network().serve_nfs(folder))?;
        if self.open_card(snapshot)?.is_some_and(|image| !session.insert_card(image)) {
            return Err(InputError::new("--sd", "the board has no card slot").into());
        }
        Ok(session)
    }

    /// The user's image, or else the one that a snapshot had, and what becomes of writes to it.
    pub fn card<'a>(&'a self, snapshot: Option<&'a Snapshot>) -> Option<(&'a Path, CardMode)> {
        let (card, (saved_path, saved_mode)) =
            (self.setup.card.as_ref(), snapshot.and_then(Snapshot::card).unzip());
        let mode = card.and_then(|card| card.mode).or(saved_mode).unwrap_or(CardMode::ReadWrite);
        Some((card.map(|card| card.path.as_path()).or(saved_path)?, mode))
    }

    fn open_card(&self, snapshot: Option<&Snapshot>) -> Result<Option<CardImage>, InputError> {
        match (&self.setup.card, self.card(snapshot)) {
            // A snapshot knows its image, and its guest may have written an archive to it.
            (Some(card), Some((path, mode))) if card.is_raw || snapshot.is_some() => {
                CardImage::open_raw(path, mode).map(Some)
            }
            (Some(_), Some((path, mode))) => CardImage::open(path, mode).map(Some),
            _ => snapshot.map_or(Ok(None), Snapshot::open_card),
        }
    }

    /// Those that the user has named. A module is only noted, until the guest loads it.
    fn read_symbols(&self) -> Result<(Symbols, FileSearch), InputError> {
        let (setup, mut symbols) = (self.setup, Symbols::default());
        let given =
            setup.files_for_guest.iter().chain(&setup.nfs).chain(&setup.tftp).cloned().collect();
        let mut search = FileSearch { named: Vec::new(), given };
        for (path, address) in &setup.symbol_files {
            let file = Blob::read(path)?;
            if ModuleFile::parse(&file.bytes).is_some() {
                if address.is_some() {
                    return Err(InputError::new(
                        path.display(),
                        "a module takes no address, as the kernel tells where it is",
                    ));
                }
                search.named.push(path.clone());
                continue;
            }
            let image = Image::parse(file)?;
            if image.symbols().is_empty() {
                return Err(InputError::new(path.display(), "it is no ELF file with symbols"));
            }
            match address {
                Some(address) => symbols.add_at(&image, *address),
                None => symbols.add(&image),
            }
            search.named.extend((path.is_file() && !image.is_linux()).then(|| path.clone()));
        }
        Ok((symbols, search))
    }

    fn name_code(&self, session: &mut Session, mut symbols: Symbols, program: Option<NameSource>) {
        let software = &self.setup.software;
        let own = software.own_kernel.option().map(|_| self.cache.own_kernel_file());
        let ready_made = || session.guest?.symbol_file(&self.cache);
        let guest = own.or_else(ready_made).filter(|_| software.kernel.is_none());
        let others = software.rom.iter().chain(&software.kernel).cloned().map(NameSource::File);
        let sources =
            Vec::from_iter(guest.map(NameSource::File).into_iter().chain(program).chain(others));
        session.name_code_with(move || {
            for source in sources {
                match source {
                    // A pipe has been read once, and to open it again would wait for ever.
                    NameSource::File(path) if !path.is_file() => {}
                    NameSource::File(path) => {
                        Image::read(path).iter().for_each(|image| symbols.add(image))
                    }
                    NameSource::Image(image) => symbols.add(&image),
                }
            }
            symbols
        });
    }
}
