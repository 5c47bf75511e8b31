//! The QR code that leads to a claim.

use qrcode::render::svg;
use qrcode::{Color, QrCode};
use serde_json::{Value, json};

use crate::{Hash, Invalid};

const MAX_CHARACTERS: usize = 512;
const QUIET_MODULES: usize = 4;
const PIXELS_PER_MODULE: usize = 8;

/// What a claim's QR code says.
#[derive(Debug, Clone, PartialEq, Eq)]
#[non_exhaustive]
pub struct QrPayload {
    /// The claim's id.
    pub id: String,
    /// The claim's hash.
    pub sha256: Hash,
    /// The address of its verify page.
    pub url: String,
}

impl QrPayload {
    /// A payload, if its text fits in 512 characters.
    pub fn new(id: impl Into<String>, sha256: Hash, url: impl Into<String>) -> Result<Self, Invalid> {
        let payload = Self { id: id.into(), sha256, url: url.into() };
        match payload.text().chars().count() {
            ..=MAX_CHARACTERS => Ok(payload),
            length => Err(Invalid::new(format!("a QR payload has at most {MAX_CHARACTERS} characters, not {length}"))),
        }
    }

    /// Reads a scanned payload.
    pub fn from_value(value: &Value) -> Option<Self> {
        Self::new(value["id"].as_str()?, Hash::parse_lenient(value["sha256"].as_str()?)?, value["u"].as_str()?).ok()
    }

    /// The compact JSON.
    pub fn text(&self) -> String {
        json!({"id": self.id, "sha256": self.sha256, "u": self.url}).to_string()
    }

    /// The code as an SVG image.
    pub fn svg(&self) -> Result<String, Invalid> {
        Ok(self.code()?.render::<svg::Color<'_>>().build())
    }

    /// The code as a PNG image.
    pub fn png(&self) -> Result<Vec<u8>, Invalid> {
        let code = self.code()?;
        let side = (code.width() + 2 * QUIET_MODULES) * PIXELS_PER_MODULE;
        let module =
            |pixel: usize| (pixel / PIXELS_PER_MODULE).checked_sub(QUIET_MODULES).filter(|it| *it < code.width());
        let is_dark =
            |pixel: usize| module(pixel % side).zip(module(pixel / side)).is_some_and(|at| code[at] == Color::Dark);
        let pixels: Vec<u8> = (0..side * side).map(|pixel| if is_dark(pixel) { 0 } else { u8::MAX }).collect();
        grey_png(side as u32, &pixels).map_err(|cause| Invalid::new(format!("cannot write the PNG: {cause}")))
    }

    fn code(&self) -> Result<QrCode, Invalid> {
        QrCode::new(self.text()).map_err(|cause| Invalid::new(format!("cannot make the QR code: {cause}")))
    }
}

fn grey_png(side: u32, pixels: &[u8]) -> Result<Vec<u8>, png::EncodingError> {
    let mut image = Vec::new();
    let mut encoder = png::Encoder::new(&mut image, side, side);
    encoder.set_color(png::ColorType::Grayscale);
    let mut writer = encoder.write_header()?;
    writer.write_image_data(pixels)?;
    writer.finish()?;
    Ok(image)
}
