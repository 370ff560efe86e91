use geo::{Area, Centroid, LineString, MultiPolygon, Polygon, Winding};

/// A region's polygons. Each is an outer ring followed by its holes; a point is one ring of one vertex, and any other
/// feature has none.
#[derive(Debug, Clone, Default, PartialEq)]
pub struct Shape(pub Vec<Vec<Vec<[f64; 2]>>>);

impl Shape {
    /// A point.
    pub fn point(at: [f64; 2]) -> Self {
        Self(vec![vec![vec![at]]])
    }

    /// A collection's areas together, or its only part.
    pub fn of_parts(mut parts: Vec<Self>) -> Self {
        if parts.len() > 1 {
            parts.retain(|part| !part.is_point());
        }
        Self(parts.into_iter().flat_map(|part| part.0).collect())
    }

    /// Whether it is a point.
    pub fn is_point(&self) -> bool {
        self.vertices().take(2).count() == 1
    }

    /// Every vertex of every ring.
    pub fn vertices(&self) -> impl Iterator<Item = [f64; 2]> {
        self.0.iter().flatten().flatten().copied()
    }

    /// The lower left and upper right corners of the box around some points.
    pub fn bounds(points: impl IntoIterator<Item = [f64; 2]>) -> [[f64; 2]; 2] {
        let widen = |[low, high]: [[f64; 2]; 2], [x, y]: [f64; 2]| {
            [[low[0].min(x), low[1].min(y)], [high[0].max(x), high[1].max(y)]]
        };
        points.into_iter().fold([[f64::INFINITY; 2], [f64::NEG_INFINITY; 2]], widen)
    }

    /// The area inside one ring, in the plane of the coordinates.
    pub fn area_inside(ring: &[[f64; 2]]) -> f64 {
        Polygon::new(LineString::from(ring.to_vec()), Vec::new()).unsigned_area()
    }

    /// The centre of mass, in the plane of the coordinates. Holes have none.
    pub fn centroid(&self) -> [f64; 2] {
        let polygon = |rings: &Vec<Vec<[f64; 2]>>| {
            let mut rings = rings.iter().cloned().map(LineString::from);
            Some(Polygon::new(rings.next()?, rings.collect()))
        };
        MultiPolygon(self.0.iter().filter_map(polygon).collect()).centroid().map_or([f64::NAN; 2], Into::into)
    }

    /// The same for longitudes and latitudes. A shape that the date line cuts in two is first put together again.
    pub fn centroid_in_degrees(&self) -> [f64; 2] {
        let width = |shape: &Self| {
            let [low, high] = Self::bounds(shape.vertices());
            high[0] - low[0]
        };
        let mut joined = self.clone();
        for vertex in joined.0.iter_mut().flatten().flatten().filter(|vertex| vertex[0] < 0.0) {
            vertex[0] += 360.0;
        }
        if width(self) <= 180.0 || width(&joined) > 180.0 {
            return self.centroid();
        }
        let [longitude, latitude] = joined.centroid();
        [if longitude > 180.0 { longitude - 360.0 } else { longitude }, latitude]
    }

    /// The same with outer rings that run anticlockwise, and holes that run clockwise.
    #[must_use]
    pub fn wound(&self) -> Self {
        let mut wound = self.clone();
        for (position, ring) in wound.0.iter_mut().flat_map(|polygon| polygon.iter_mut().enumerate()) {
            if LineString::from(ring.clone()).is_ccw() != (position == 0) {
                ring.reverse();
            }
        }
        wound
    }
}
