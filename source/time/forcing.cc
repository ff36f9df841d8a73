#include <savdg/errors.h>
#include <savdg/time/forcing.h>

namespace savdg::internal
{
  Loads
  project_loads(const Forcing &forcing,
                const double   t,
                const Model &,
                const Space &space,
                Backend     &backend)
  {
    try
      {
        Loads loads;
        loads.force = backend.projection_of(moments_of(space, forcing.source(t)));
        loads.lift.setZero(loads.force.size());
        return loads;
      }
    catch (const InputError &error)
      {
        throw RunError(std::string("the source ") + error.what());
      }
  }
} // namespace savdg::internal
