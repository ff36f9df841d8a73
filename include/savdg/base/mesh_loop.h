#pragma once

// Include MeshWorker::mesh_loop through this file only. Before deal.II 9.5 one of its
// assertions asks for the ordinary neighbor across a periodic face, and aborts. There,
// the assertions of that one header are switched off; what it includes keeps its own.

#include <savdg/deal_ii_versions.h>

#if !(SAVDG_MESH_LOOP_ASSERTS_WRONGLY)
#  include <deal.II/meshworker/mesh_loop.h>
#else
#  include <deal.II/base/work_stream.h>
#  include <deal.II/grid/filtered_iterator.h>
#  include <deal.II/meshworker/assemble_flags.h>
#  include <deal.II/meshworker/local_integrator.h>
#  include <deal.II/meshworker/loop.h>
#  pragma push_macro("Assert")
#  undef Assert
#  define Assert(condition, exception) (void)0
#  include <deal.II/meshworker/mesh_loop.h>
#  pragma pop_macro("Assert")
#endif
