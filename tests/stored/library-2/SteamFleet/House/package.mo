within SteamFleet;
package House "What joins boilers into a boiler house: burners, valves, the header and its master"
end House;
