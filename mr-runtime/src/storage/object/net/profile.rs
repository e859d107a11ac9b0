//! One profile of AWS's credentials file and configuration file.

use std::io::{self, ErrorKind};
use std::path::PathBuf;

use ini::{Ini, ParseOption, Properties};

use crate::base::environment::variable;
use crate::storage::object::service::store_error;

/// AWS's tools sign in by these before they look at a profile's own keys.
const OTHER_WAYS_IN: [&str; 4] = ["role_arn", "web_identity_token_file", "sso_session", "sso_start_url"];

/// This type has no `Debug`, since it holds the keys.
pub(super) struct Profile {
    name: String,
    /// The profile's sections, of which the first prevails.
    sections: Vec<Properties>,
    config: Ini,
}

impl Profile {
    /// `files` are the paths that the user has chosen for the credentials and the configuration.
    pub(super) fn read(name: &str, files: [Option<&str>; 2]) -> io::Result<Option<Self>> {
        let (credentials, config) = (load(files[0], "credentials")?, load(files[1], "config")?);
        let sections = [
            credentials.section(Some(name)),
            config.section(Some(format!("profile {name}"))),
            config.section(Some(name)).filter(|_| name == "default"),
        ];
        let sections = Vec::from_iter(sections.into_iter().flatten().cloned());
        Ok((!sections.is_empty()).then(|| Self { name: name.into(), sections, config }))
    }

    pub(super) fn get(&self, setting: &str) -> Option<&str> {
        self.sections.iter().find_map(|section| section.get(setting)).map(str::trim)
    }

    /// The key's id, its secret and its token, all from one section.
    pub(super) fn keys(&self) -> io::Result<[Option<&str>; 3]> {
        if let Some(way) = OTHER_WAYS_IN.into_iter().find(|way| self.get(way).is_some()) {
            return Err(refusal(&format!(
                "the profile {:?} signs in by {way}, which is not followed: \
                 run eval \"$(aws configure export-credentials --format env)\" first",
                self.name
            )));
        }
        let names = ["aws_access_key_id", "aws_secret_access_key", "aws_session_token"];
        let section =
            self.sections.iter().find(|section| names[..2].iter().any(|name| section.contains_key(name)));
        Ok(names.map(|name| section?.get(name).map(str::trim)))
    }

    /// The endpoint for S3 alone, or else that for all services.
    pub(super) fn endpoint(&self) -> io::Result<Option<&str>> {
        let services = self.get("services").map(|name| {
            self.config.section(Some(format!("services {name}"))).ok_or_else(|| {
                refusal(&format!(
                    "the profile {:?} names the services {name:?}, which its file lacks",
                    self.name
                ))
            })
        });
        let of_s3 = [services.transpose()?.and_then(|services| services.get("s3")), self.get("s3")];
        let mut nested =
            of_s3.into_iter().flatten().flat_map(str::lines).filter_map(|line| line.split_once('='));
        let own = nested.find(|(setting, _)| setting.trim() == "endpoint_url").map(|(_, url)| url.trim());
        Ok(own.or(self.get("endpoint_url")))
    }
}

fn load(chosen: Option<&str>, name: &str) -> io::Result<Ini> {
    let usual = variable("HOME").map(|home| PathBuf::from(home).join(".aws").join(name));
    let Some(path) = chosen.map(PathBuf::from).or(usual).filter(|path| path.is_file()) else {
        return Ok(Ini::new());
    };
    let options = ParseOption {
        enabled_escape: false,
        enabled_quote: false,
        enabled_indented_mutiline_value: true,
        ..ParseOption::default()
    };
    // The parser's words are left out, since they may quote a key.
    Ini::load_from_file_opt(&path, options)
        .map_err(|_| refusal(&format!("{} is unreadable, or no INI file", path.display())))
}

pub(super) fn refusal(cause: &str) -> io::Error {
    store_error(ErrorKind::InvalidInput, cause)
}
