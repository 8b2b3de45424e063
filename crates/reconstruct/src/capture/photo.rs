//! What a photograph says about itself, in EXIF and in XMP's Photo Sphere (GPano) fields.

use std::collections::HashMap;
use std::fs::File;
use std::io::BufReader;
use std::path::{Path, PathBuf};

use eigendrive_core::geo::Attitude;
use exif::{Exif, In, Tag, Value};
use quick_xml::events::Event;

use super::crop::Crop;
use super::timestamp::unix_s;
use super::track::Fix;

#[derive(Debug, Default)]
pub(super) struct Photo {
    pub path: PathBuf,
    /// Once it is turned upright.
    pub size: [usize; 2],
    pub attitude: Attitude,
    pub crop: Option<Crop>,
    pub lat_lon_deg: Option<[f64; 2]>,
    pub alt_m: Option<f64>,
    pub dilution: Option<f64>,
    /// By the camera's clock, in whatever zone that was set to.
    pub taken_s: Option<f64>,
    /// Of the last GPS fix.
    pub fixed_unix_s: Option<f64>,
}

impl Photo {
    /// Fields that are missing or damaged are simply unknown.
    pub fn read(path: &Path, size: [usize; 2], xmp: &[u8]) -> Self {
        let mut photo = Self { path: path.to_owned(), size, ..Self::default() };
        let mut reader = exif::Reader::new();
        reader.continue_on_error(true);
        let parsed = File::open(path).map(|file| reader.read_from_container(&mut BufReader::new(file)));
        if let Ok(Ok(exif)) = parsed.map(|parsed| parsed.or_else(|error| error.distill_partial_result(drop)))
        {
            photo.take_exif(&exif);
        }
        photo.take_xmp(&properties(xmp));
        photo
    }

    pub fn fix(&self, time_s: f64) -> Option<Fix> {
        let [lat_deg, lon_deg] = self.lat_lon_deg?;
        Some(Fix { time_s: Some(time_s), lat_deg, lon_deg, alt_m: self.alt_m, dilution: self.dilution })
    }

    fn take_exif(&mut self, exif: &Exif) {
        let value = |tag| exif.get_field(tag, In::PRIMARY).map(|field| &field.value);
        let text = |tag| match value(tag)? {
            Value::Ascii(lines) => Some(String::from_utf8_lossy(lines.first()?).trim().to_owned()),
            _ => None,
        };
        // Degrees, minutes and seconds, or hours, minutes and seconds.
        let number = |tag| match value(tag)? {
            Value::Rational(parts) if !parts.is_empty() => {
                Some(parts.iter().rfold(0.0, |finer, part| part.to_f64() + finer / 60.0))
                    .filter(|sum| sum.is_finite())
            }
            _ => None,
        };
        let signed = |tag, hemisphere, negative| {
            Some(
                number(tag)?
                    * if text(hemisphere).is_some_and(|side| side.starts_with(negative)) {
                        -1.0
                    } else {
                        1.0
                    },
            )
        };
        let lat = signed(Tag::GPSLatitude, Tag::GPSLatitudeRef, 'S');
        let lon = signed(Tag::GPSLongitude, Tag::GPSLongitudeRef, 'W');
        self.lat_lon_deg = lat.zip(lon).map(Into::into);
        let below_sea = value(Tag::GPSAltitudeRef).and_then(|reference| reference.get_uint(0)) == Some(1);
        self.alt_m = number(Tag::GPSAltitude).map(|alt_m| if below_sea { -alt_m } else { alt_m });
        self.dilution = number(Tag::GPSDOP);
        self.attitude.heading_rad = number(Tag::GPSImgDirection).unwrap_or(0.0).to_radians();
        let fraction_s = text(Tag::SubSecTimeOriginal).and_then(|digits| format!("0.{digits}").parse().ok());
        self.taken_s =
            text(Tag::DateTimeOriginal).and_then(|stamp| Some(unix_s(&stamp)? + fraction_s.unwrap_or(0.0)));
        self.fixed_unix_s =
            text(Tag::GPSDateStamp).and_then(|day| Some(unix_s(&day)? + 3600.0 * number(Tag::GPSTimeStamp)?));
    }

    fn take_xmp(&mut self, properties: &HashMap<String, String>) {
        let number =
            |name: &str| properties.get(name)?.trim().parse().ok().filter(|value: &f64| value.is_finite());
        let angle_rad = |name| number(name).filter(|&degrees| degrees != 0.0).map(f64::to_radians);
        self.attitude = Attitude {
            heading_rad: angle_rad("PoseHeadingDegrees").unwrap_or(self.attitude.heading_rad),
            pitch_rad: angle_rad("PosePitchDegrees").unwrap_or(0.0),
            roll_rad: angle_rad("PoseRollDegrees").unwrap_or(0.0),
        };
        let degrees = |name: &str| sexagesimal(properties.get(name)?);
        self.lat_lon_deg =
            self.lat_lon_deg.or_else(|| Some([degrees("GPSLatitude")?, degrees("GPSLongitude")?]));
        let shares = |names: [&str; 2]| {
            Some([
                number(names[0])? / number("FullPanoWidthPixels")?,
                number(names[1])? / number("FullPanoHeightPixels")?,
            ])
        };
        let extent = shares(["CroppedAreaImageWidthPixels", "CroppedAreaImageHeightPixels"]);
        let corner = shares(["CroppedAreaLeftPixels", "CroppedAreaTopPixels"]);
        self.crop = extent.zip(corner).map(|(extent, corner)| Crop { extent, corner });
    }
}

/// XMP's `48,51.5N` or `48,51,30N`.
fn sexagesimal(text: &str) -> Option<f64> {
    let mut parts = text.trim().trim_end_matches(['N', 'E', 'S', 'W']).rsplit(',');
    let degrees = parts.try_fold(0.0, |finer, part| Some(part.parse::<f64>().ok()? + finer / 60.0))?;
    Some(if text.contains(['S', 'W']) { -degrees } else { degrees })
}

/// XMP's simple properties by their local names. Each may be an attribute or an element.
fn properties(xmp: &[u8]) -> HashMap<String, String> {
    let text = |bytes: &[u8]| String::from_utf8_lossy(bytes).into_owned();
    let mut reader = quick_xml::Reader::from_reader(xmp);
    let mut found = HashMap::new();
    let mut inside = None;
    loop {
        match reader.read_event() {
            Ok(Event::Start(element) | Event::Empty(element)) => {
                let attributes = element.attributes().flatten();
                found.extend(attributes.map(|one| (text(one.key.local_name().as_ref()), text(&one.value))));
                inside = Some(text(element.local_name().as_ref()));
            }
            Ok(Event::Text(value)) => found.extend(inside.take().map(|name| (name, text(&value)))),
            Ok(Event::Eof) | Err(_) => return found,
            Ok(_) => inside = None,
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn xmp_gives_pose_place_and_crop_as_attributes_or_as_elements() {
        let xmp =
            br#"<x:xmpmeta><rdf:Description GPano:PoseHeadingDegrees="90" GPano:FullPanoWidthPixels="400"
            GPano:FullPanoHeightPixels="200" GPano:CroppedAreaLeftPixels="0" GPano:CroppedAreaTopPixels="50"
            GPano:CroppedAreaImageWidthPixels="400" exif:GPSLatitude="33,30.0S">
            <GPano:CroppedAreaImageHeightPixels>100</GPano:CroppedAreaImageHeightPixels>
            <exif:GPSLongitude>151,15,36E</exif:GPSLongitude></rdf:Description></x:xmpmeta>"#;
        let photo = Photo::read(Path::new("absent.jpg"), [400, 100], xmp);
        assert_eq!(
            (photo.lat_lon_deg, photo.attitude.heading_rad.to_degrees()),
            (Some([-33.5, 151.26]), 90.0)
        );
        assert_eq!(photo.crop, Some(Crop { extent: [1.0, 0.5], corner: [0.0, 0.25] }));
    }
}
