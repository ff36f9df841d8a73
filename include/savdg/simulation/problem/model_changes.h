#pragma once

#include <savdg/simulation/problem/settings.h>

#include <nlohmann/json.hpp>

namespace savdg::internal
{
  /** The parameters of the model that were set during a run, which a resume goes on with.
   */
  class ModelChanges
  {
  public:
    /** Gives @p parameters the texts of @p next that differ from theirs, and notes that.
     */
    void
    record(Parameters &parameters, std::unique_ptr<Settings> next);

    /**
     * Gives @p parameters the @p stored changes of an earlier run, unless the caller has
     * set one of them to a value that no earlier job began with. Collective.
     */
    void
    repeat(const nlohmann::json &stored, Parameters &parameters, MPI_Comm comm);

    /** By path: the text that was set, and the texts and meanings that jobs began with.
     */
    nlohmann::json notes = nlohmann::json::object();

    /** What repeat() has to tell the user. */
    std::vector<std::string> messages;

  private:
    /** They own the plugin that the present model comes from, if that has changed. */
    std::unique_ptr<Settings> latest;
  };
} // namespace savdg::internal
