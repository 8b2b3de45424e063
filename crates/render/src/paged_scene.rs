//! A scene's pagers, and the choice of what each camera is shown of it.

use std::cell::LazyCell;
use std::sync::Arc;

use eigendrive_core::Result;
use eigendrive_world::{Draw, LodView, Pager, Paging, Scene};

use crate::actor_light::ActorLight;
use crate::actor_model::Actor;
use crate::dynamic_models::{ActorDraw, DynamicModels};
use crate::frame_data::{Camera, FrameData, StreetFrame, WorldFrame};
use crate::light_maps::LightMapCache;
use crate::near_streets::NearStreets;
use crate::placed_light::PlacedLights;
use crate::street_light::StreetLight;
use crate::upload::Uploader;
use crate::{DebugView, Gpu, Lighting, Quality, StreetPager};

/// What a world's pager may spend.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct PagingBudget {
    /// Detail that would look smaller than this is left out.
    pub detail_px: f64,
    /// The most memory that loaded pages may take.
    pub budget_bytes: usize,
    /// Whether models use levels of detail. If not, each is drawn at its finest.
    pub model_levels: bool,
    /// `None` for the level that suits the device.
    pub quality: Option<Quality>,
}

impl Default for PagingBudget {
    fn default() -> Self {
        Self { detail_px: 4.0, budget_bytes: 256_000_000, model_levels: true, quality: None }
    }
}

/// How paging is going.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Residency {
    /// How many of a street's segments are on the GPU.
    pub segments: usize,
    /// The size of those segments' textures.
    pub street_bytes: usize,
    /// The state of the world's pager. `None` for a street on its own.
    pub world: Option<Paging>,
}

/// A scene with the pagers that keep what is near the cameras on the GPU.
pub struct PagedScene {
    /// The street or world that is paged.
    pub scene: Scene,
    /// The models that actors refer to.
    pub dynamic_models: DynamicModels,
    /// The level at which a world and the actors are drawn.
    pub quality: Quality,
    gpu: Gpu,
    budget: PagingBudget,
    world: Option<(Pager<Uploader>, LightMapCache)>,
    /// A street on its own.
    street: Option<StreetPager>,
    /// Those of a world.
    near_streets: NearStreets,
}

impl PagedScene {
    /// Starts the pagers' threads. Nothing is loaded until a frame is asked for.
    pub fn new(gpu: &Gpu, scene: &Scene, budget: PagingBudget) -> Self {
        let quality = budget.quality.unwrap_or_else(|| Quality::of(gpu));
        let (world, street) = match scene {
            Scene::Street(street) => (None, Some(StreetPager::new(gpu, Arc::clone(street)))),
            Scene::World(world) => {
                let pager = Pager::new(Arc::clone(world), Uploader::new(gpu), budget.budget_bytes);
                (Some((pager, LightMapCache::new(gpu, quality))), None)
            }
        };
        Self {
            scene: scene.clone(),
            dynamic_models: DynamicModels::new(Uploader::new(gpu), quality),
            quality,
            gpu: gpu.clone(),
            budget,
            world,
            street,
            near_streets: NearStreets::default(),
        }
    }

    /// How much is loaded now.
    pub fn residency(&self) -> Residency {
        let pagers = || self.street.iter().chain(self.near_streets.pagers());
        let segments = pagers().map(StreetPager::segment_count).sum();
        let street_bytes = pagers().map(StreetPager::bytes).sum();
        Residency { segments, street_bytes, world: self.world.as_ref().map(|(pager, _)| pager.paging) }
    }

    /// Pages for a camera, and gathers what it sees. With `wait`, it returns only when all of that is loaded.
    pub fn frame_data(&mut self, camera: &Camera, wait: bool) -> Result<FrameData<'_>> {
        self.frame_data_for_all(&[(*camera, Vec::new())], wait).map(|mut frames| frames.swap_remove(0))
    }

    /// The same for the cameras of one frame, which are near the first, each with the actors that it may see.
    pub fn frame_data_for_all(
        &mut self,
        views: &[(Camera, Vec<Actor>)],
        wait: bool,
    ) -> Result<Vec<FrameData<'_>>> {
        let budget = self.budget;
        let pose_of = |camera: &Camera| camera.frame.ecef_pose(&camera.eye.pose);
        let lod_views = views.iter().map(|(camera, _)| {
            let lod_view = LodView::new(
                &pose_of(camera),
                &camera.lens,
                camera.frame.ecef_from_local * camera.velocity_mps,
                budget.detail_px * camera.coarser,
            );
            // A model gives itself away by its outline, so its detail falls more slowly than the rest.
            if budget.model_levels {
                lod_view.with_finer_models(camera.coarser.powf(0.75))
            } else {
                lod_view.without_model_levels()
            }
        });
        let lod_views: Vec<_> = lod_views.collect();
        let mut complete = true;
        let mut sky = None;
        let mut light_maps = None;
        let mut paged: Vec<_> = views.iter().map(|_| Vec::new()).collect();
        if let Some((pager, light_map_cache)) = &mut self.world {
            let first = &views[0].0;
            let all = [&lod_views[..], &[lod_views[0].of_casters(light_map_cache.caster_reach_m())]].concat();
            paged = if wait { pager.select_all(&all) } else { pager.select(&all) }?;
            let casters = paged.pop().unwrap_or_default();
            let world = Arc::clone(&pager.world);
            complete = pager.paging.missing == 0;
            sky = Some(world.header().sky);
            let lighting = Lighting::new(&world.header().sky, first.sun, first.fog_per_m);
            light_maps =
                Some(light_map_cache.update(&self.gpu, pose_of(first).position, &lighting, &casters, wait));
            self.near_streets.keep_near(&self.gpu, &world, pose_of(&views[0].0).position)?;
            complete &= self.near_streets.page(&self.gpu, &views[0].0, wait)?;
        }
        if let Some(pager) = &mut self.street {
            let eye = views[0].0.eye;
            pager.show_frame(&self.gpu, eye.frame)?;
            if wait {
                pager.wait(eye.on_path.station_m)?;
            } else {
                complete &= pager.poll(eye.on_path.station_m)?;
            }
        }
        let frames = views.iter().zip(lod_views).zip(paged).map(|(((camera, actors), lod_view), draws)| {
            let lighting = Lighting::new(&sky.unwrap_or_default(), camera.sun, camera.fog_per_m);
            // The filmed walls would hide the world that these two are about.
            let mut streets = match camera.debug_view {
                DebugView::Nodes | DebugView::Detail => Vec::new(),
                // Footage cannot be lit again, but its proxy can.
                _ if lighting.is_dark() => Vec::new(),
                _ => self.near_streets.frames(camera),
            };
            streets.extend(self.street.iter().map(|pager| StreetFrame {
                pager,
                frame: camera.frame,
                eye: camera.eye,
                fade: None,
            }));
            let (actors, placed_lights) =
                self.lit_models((camera, &lod_view), actors, &draws, &streets, &lighting);
            let other_streets = streets.split_off(streets.len().min(1));
            let world = (sky.is_some() || !actors.is_empty()).then(|| WorldFrame {
                draws,
                actors,
                placed_lights,
                pose: pose_of(camera),
                lighting,
                light_maps: light_maps.clone(),
                headlights: camera.headlights.map(|body| camera.frame.ecef_pose(&body)),
                has_sky: sky.is_some(),
                quality: self.quality,
                detail_px: budget.detail_px * camera.coarser,
            });
            FrameData {
                street: streets.pop(),
                other_streets,
                world,
                lens: camera.lens,
                rank: camera.rank,
                coarser: camera.coarser,
                fog_per_m: camera.fog_per_m,
                debug_view: camera.debug_view,
                complete,
            }
        });
        Ok(frames.collect())
    }

    /// The actors that a camera sees, and the light on the world's own models in its filmed streets.
    fn lit_models(
        &self,
        (camera, lod_view): (&Camera, &LodView),
        actors: &[Actor],
        draws: &[Draw<Uploader>],
        streets: &[StreetFrame],
        lighting: &Lighting,
    ) -> (Vec<ActorDraw>, PlacedLights) {
        let eye = camera.frame.ecef(camera.eye.pose.position);
        let in_world = ActorLight::of_world(lighting, &camera.frame.ecef_from_local);
        let street_lights = LazyCell::new(|| streets.iter().rev().map(StreetLight::new).collect::<Vec<_>>());
        let light_at =
            |point| street_lights.iter().fold(in_world, |light, street| street.at(point, &light, camera.sun));
        let (placed_lights, mut shown) = PlacedLights::measure(draws, eye, &light_at);
        shown.extend(self.dynamic_models.draws(lod_view, eye, actors, &light_at));
        (shown, placed_lights)
    }
}
