within SteamFleet;
package Examples "Models that simulate on their own"
end Examples;
