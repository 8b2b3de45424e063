//! Reads a camera's calibration as OpenCV's `FileStorage` writes it, in YAML, XML or JSON, or as ROS does.
//!
//! The three syntaxes differ only in their punctuation, so the file is read as a run of words.

use std::path::Path;

use eigendrive_core::geo::{Distortion, Intrinsics};
use eigendrive_core::{Error, Result, table, text};

/// Keys are compared in lower case, without underscores.
const MATRIX: [&str; 6] = ["cameramatrix", "k", "mtx", "intrinsicmatrix", "intrinsics", "m1"];
const TERMS: [&str; 7] =
    ["distortioncoefficients", "distcoeffs", "distcoeff", "distortion", "dist", "d", "d1"];
/// What may stand between a matrix's key and its numbers.
const PREAMBLE: [&str; 7] = ["typeid", "opencv-matrix", "rows", "cols", "dt", "d", "f"];

struct Words(Vec<String>);

impl Words {
    fn new(text: &str) -> Self {
        let lines = text.lines().map(|line| line.split('#').next().unwrap_or_default());
        let words =
            lines.flat_map(|line| line.split(|c: char| c.is_whitespace() || "<>[]{}:=,\"'!".contains(c)));
        Self(words.filter(|word| !word.is_empty()).map(|word| word.to_lowercase().replace('_', "")).collect())
    }

    /// The words after the first of `keys` that there is. A matrix's `dt: d` is no key.
    fn after(&self, keys: &[&str]) -> Option<&[String]> {
        let is_key = |at: usize, key: &str| self.0[at] == key && (at == 0 || self.0[at - 1] != "dt");
        let found = keys.iter().find_map(|key| (0..self.0.len()).find(|&at| is_key(at, key)))?;
        Some(&self.0[found + 1..])
    }

    fn numbers(&self, keys: &[&str]) -> Option<Vec<f32>> {
        let mut words = self.after(keys)?;
        if words.first().is_some_and(|word| word == "data" || PREAMBLE.contains(&word.as_str())) {
            words = &words[words.iter().position(|word| word == "data")? + 1..];
        }
        Some(words.iter().map_while(|word| table::number(word)).map(|number| number as f32).collect())
    }

    fn number(&self, keys: &[&str]) -> Option<f32> {
        self.numbers(keys)?.first().copied()
    }
}

/// For frames of `size`. `None` if the file has no camera matrix, and so is of another kind.
pub fn read(path: &Path, size: [usize; 2]) -> Result<Option<Intrinsics>> {
    let words = Words::new(&text::read_at_most(path, text::SHORT_BYTES)?);
    let Some(matrix) = words.numbers(&MATRIX) else { return Ok(None) };
    let refusal =
        |cause: String| Error::file(path, cause, "give the calibration of this camera, as OpenCV saves it");
    let [fx, _, cx, _, fy, cy, _, _, _] = matrix[..] else {
        return Err(refusal(format!("its camera matrix has {} numbers, not 9", matrix.len())));
    };
    let terms = words.numbers(&TERMS).unwrap_or_default();
    let model = words.after(&["distortionmodel", "model"]).and_then(<[String]>::first);
    let is_fisheye = words.number(&["fisheyemodel"]) == Some(1.0)
        || model.is_some_and(|name| ["equidistant", "fisheye", "kannalabrandt"].contains(&name.as_str()));
    let term = |index: usize| terms.get(index).copied().unwrap_or(0.0);
    if terms.iter().skip(if is_fisheye { 4 } else { 8 }).any(|&term| term != 0.0) {
        return Err(refusal("it has thin-prism or tilt terms, which are not supported".into()));
    }
    let distortion = match is_fisheye {
        true => Distortion::KannalaBrandt(std::array::from_fn(term)),
        false => Distortion::Brown(std::array::from_fn(term)),
    };
    let [width, height] = size.map(|side| side as f32);
    let own_width = words.number(&["imagewidth", "width"]).unwrap_or(width);
    let own_height = words.number(&["imageheight", "height"]).unwrap_or(own_width * height / width);
    let scale = width / own_width;
    if !(0.99..1.01).contains(&(own_height * scale / height)) {
        return Err(refusal(format!(
            "it is for {own_width}×{own_height}, and the frames are {width}×{height}"
        )));
    }
    // OpenCV counts from the first pixel's centre.
    let centre = [cx, cy].map(|px| (px + 0.5) * scale);
    let intrinsics = Intrinsics { size, focal_px: [fx * scale, fy * scale], centre, distortion };
    if !intrinsics.is_valid() {
        return Err(refusal(format!("its focal length or centre does not fit frames of {width}×{height}")));
    }
    Ok(Some(intrinsics))
}

#[cfg(test)]
mod tests {
    use super::*;

    fn parsed(text: &str) -> Result<Option<Intrinsics>> {
        let folder = tempfile::tempdir().unwrap();
        std::fs::write(folder.path().join("lens"), text).unwrap();
        read(&folder.path().join("lens"), [640, 360])
    }

    const YAML: &str = "%YAML:1.0\n---\nimage_width: 1280\nimage_height: 720\ncamera_matrix: !!opencv-matrix\n \
        rows: 3\n cols: 3\n dt: d\n data: [ 1.0e+03, 0., 639.5, 0., 1010.,\n 349.5, 0., 0., 1. ]\n\
        distortion_coefficients: !!opencv-matrix\n rows: 4\n cols: 1\n dt: d\n data: [ -0.2, 0.1, 0., 0. ]\n";

    #[test]
    fn yaml_xml_and_json_give_the_same_lens_scaled_to_the_frames() {
        let xml = "<opencv_storage><K type_id=\"opencv-matrix\"><rows>3</rows><cols>3</cols><dt>d</dt><data>\
            500. 0. 319.5 0. 505. 174.5 0. 0. 1.</data></K><D type_id=\"opencv-matrix\"><rows>1</rows>\
            <cols>5</cols><dt>d</dt><data>-0.2 0.1 0. 0. 0.</data></D></opencv_storage>";
        let json =
            r#"{"mtx": [[500, 0, 319.5], [0, 505, 174.5], [0, 0, 1]], "dist": [[-0.2, 0.1, 0, 0, 0]]}"#;
        let distortion = Distortion::Brown([-0.2, 0.1, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0]);
        let lens =
            Intrinsics { size: [640, 360], focal_px: [500.0, 505.0], centre: [320.0, 175.0], distortion };
        for text in [YAML, xml, json] {
            assert_eq!(parsed(text).unwrap(), Some(lens), "{text}");
        }
    }

    #[test]
    fn a_fisheye_is_known_by_its_model_and_another_cameras_file_is_refused() {
        let fisheye = parsed(&format!("{YAML}distortion_model: equidistant")).unwrap().unwrap();
        assert_eq!(fisheye.distortion, Distortion::KannalaBrandt([-0.2, 0.1, 0.0, 0.0]));
        assert!(parsed(&YAML.replace("720", "960")).unwrap_err().to_string().contains("1280×960"));
        assert_eq!(parsed("RADIUS: 950").unwrap(), None);
    }
}
