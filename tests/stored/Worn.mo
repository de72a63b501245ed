model Worn
  extends SteamFleet.ControlledBoiler(eta = 0.85);
end Worn;
