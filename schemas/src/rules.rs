//! The document rules that an operator can change.

/// Indonesia's 38 provinces, by island group.
#[rustfmt::skip]
const PROVINCES: [&str; 38] = [
    "Aceh", "Sumatera Utara", "Sumatera Barat", "Riau", "Kepulauan Riau", "Jambi", "Sumatera Selatan",
    "Kepulauan Bangka Belitung", "Bengkulu", "Lampung",
    "DKI Jakarta", "Banten", "Jawa Barat", "Jawa Tengah", "DI Yogyakarta", "Jawa Timur",
    "Bali", "Nusa Tenggara Barat", "Nusa Tenggara Timur",
    "Kalimantan Barat", "Kalimantan Tengah", "Kalimantan Selatan", "Kalimantan Timur", "Kalimantan Utara",
    "Sulawesi Utara", "Gorontalo", "Sulawesi Tengah", "Sulawesi Barat", "Sulawesi Selatan", "Sulawesi Tenggara",
    "Maluku", "Maluku Utara",
    "Papua", "Papua Barat", "Papua Barat Daya", "Papua Selatan", "Papua Tengah", "Papua Pegunungan",
];

const OTHER_NAMES: [&str; 8] = [
    "Jakarta",
    "DK Jakarta",
    "Daerah Khusus Jakarta",
    "Daerah Khusus Ibukota Jakarta",
    "Yogyakarta",
    "DIY",
    "D.I. Yogyakarta",
    "Daerah Istimewa Yogyakarta",
];

/// Settings for [`crate::Document::lint`].
#[derive(Debug, Clone, Default)]
#[non_exhaustive]
pub struct Rules {
    regions: Option<Vec<String>>,
}

impl Rules {
    /// Replaces the regions that an Integrity Credential may name, which are Indonesia's provinces by default.
    #[must_use]
    pub fn with_regions(mut self, regions: Vec<String>) -> Self {
        self.regions = Some(regions);
        self
    }

    pub(crate) fn allows_region(&self, region: &str) -> bool {
        match &self.regions {
            Some(regions) => regions.iter().any(|allowed| allowed == region),
            None => PROVINCES.contains(&region) || OTHER_NAMES.contains(&region),
        }
    }
}
